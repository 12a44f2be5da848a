"""What operators and customers come to do, from start to finish."""

import json
import re

import pytest
from playwright.sync_api import expect
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.browser import CONSOLE, button, copied_by, drawer, field, link, poll, rows, sign_in
from tests.support.hookline import ADMIN_TOKEN, Api, T
from tests.support.receiver import Reply

pytestmark = pytest.mark.one_engine
TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"


def take_secret(page, title="Signing secret"):
    dialog = page.get_by_role("dialog", name=title, exact=True)
    secret = copied_by(button(dialog, "Copy"))
    button(dialog, "Done").click()
    return secret


def test_sign_in_create_test_find_a_failure_fix_redeliver_and_rotate(hookline, receiver, page):
    for type_ in ("order.paid", "order.shipped"):
        hookline.ok("PUT", f"/v1/event-types/{type_}")
    receiver.answer = lambda request: 200 if request.path == "/right" else Reply(404, b"no such route")
    page.goto(hookline.url + CONSOLE)
    field(page, "API key").fill("wrong")
    button(page, "Sign in").click()
    expect(page.get_by_role("alert")).to_contain_text("The key is not known")
    field(page, "API key").fill(ADMIN_TOKEN)
    button(page, "Sign in").click()
    expect(page.get_by_text("No deliveries yet")).to_be_visible()

    link(page, "Add endpoint").click()
    field(page, "URL").fill("ftp://hooks.test/")
    field(page, "Name").fill("Orders")
    page.get_by_label("Chosen events").check()
    page.get_by_label("order.paid").check()
    field(page, "Find an event type").fill("shipped")
    expect(page.get_by_label("order.paid")).to_be_hidden()
    field(page, "Other types and patterns").fill("invoice.*")
    for section in ("Scopes, actions and filter", "Headers and secret", "Flow limits and retries"):
        page.get_by_text(section).click()
    field(page, "Scopes").fill("eu\nus")
    button(page, "Add header").click()
    field(page, "Header 1 name").fill("X-Team")
    field(page, "Header 1 value").fill("payments")
    field(page, "Rate limit").fill("50")
    field(page, "Retry schedule").fill("none")
    button(page, "Add endpoint").click()
    expect(field(page, "URL")).to_have_accessible_description("Must look like https://host/path.")
    field(page, "URL").fill(f"{receiver.origin}/wrong")
    button(page, "Add endpoint").click()
    secret = take_secret(page)
    (endpoint,) = hookline.ok("GET", f"{T}/endpoints")["data"]
    wanted = {
        "event_types": ["order.paid", "invoice.*"],
        "scopes": ["eu", "us"],
        "rate_limit": 50,
        "retry_schedule": [],
    }
    assert endpoint.items() >= wanted.items()

    button(page, "Send test").click()
    button(page, "Send").click()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"404 in [\d.]+ m?s"))
    page.keyboard.press("Escape")

    link(page, "Deliveries").click()
    event = {"type": "order.paid", "data": {"total": 12}, "scopes": ["eu"]}
    hookline.ok("POST", f"{T}/events", event, headers={"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"})
    page.mouse.move(0, 0)
    rows(page).filter(has_text="order.paid").filter(has_text="Failed").click()
    expect(drawer(page)).to_contain_text("The receiver has nothing at this path.")
    expect(drawer(page)).to_contain_text("Gave up after 1 attempt")
    expect(drawer(page).locator("mark")).to_have_text(["webhook-id", "webhook-timestamp", "webhook-signature"])
    expect(link(page, "View trace")).to_have_attribute("href", f"/hub/traces?traceId={TRACE}")
    page.get_by_role("tab", name="Response").click()
    expect(page.get_by_role("tabpanel")).to_contain_text("no such route")
    failure = page.url

    link(drawer(page), "Orders").click()
    link(page, "Edit").click()
    field(page, "URL").fill(f"{receiver.origin}/right")
    button(page, "Save changes").click()
    button(page, "Reveal").click()
    expect(page.get_by_text(secret)).to_be_visible()
    page.goto(failure)
    button(page, "Redeliver").click()
    expect(rows(page).filter(has_text="order.paid")).to_contain_text("Success")
    (request,) = receiver.at("/right")
    assert Webhook(secret).verify(request.body, request.headers)["data"] == {"total": 12}
    assert request.headers["x-team"] == "payments"
    drawer(page).get_by_role("button", name="Attempt 1").click()
    expect(page.get_by_role("tabpanel")).to_contain_text("/wrong")

    link(drawer(page), "Orders").click()
    button(page, "Rotate").click()
    page.get_by_label("Stop using the old secret at once").check()
    button(page, "Rotate secret").click()
    rotated = take_secret(page)
    button(page, "Send test").click()
    button(page, "Send").click()
    expect(page.get_by_role("dialog")).to_contain_text("The receiver accepted it.")
    request = receiver.requests[-1]
    Webhook(rotated).verify(request.body, request.headers)
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(request.body, request.headers)


def test_a_customer_learns_why_an_event_never_arrived_and_replays_it(hookline, receiver, page):
    hookline.endpoint(receiver.url, name="Picky", filter="data.total > 100")
    hookline.endpoint(receiver.url, name="Invoices", event_types=["invoice.*"])
    paused = hookline.endpoint(f"{receiver.origin}/paused", name="Paused", profile="resolvedb")
    page.clock.install()
    sign_in(page, hookline, f"/endpoints/{paused['id']}", hookline.ok("POST", f"{T}/portal-links"))
    expect(page.get_by_text("It was shown once.")).to_be_visible()
    expect(button(page, "Reveal")).to_have_count(0)
    button(page, "Disable").click()
    field(page, "Reason").fill("Moving house")
    button(page, "Disable endpoint").click()
    expect(button(page, "Enable")).to_be_visible()
    event = hookline.ok("POST", f"{T}/events", content='{"type":"a.b","data":{"total":1.0,"n":12345678901234567890}}')

    link(page, "Deliveries").click()
    expect(page.get_by_role("button", name="Paused")).to_contain_text("Moving house")
    field(page, "Delivery or event id").fill(event["id"])
    link(page, "See what became of this event").click()
    fates = drawer(page, "Event").get_by_role("listitem")
    expect(fates).to_contain_text(["PausedDisabled", "InvoicesNot subscribed", "PickyFiltered out"])
    expect(drawer(page, "Event")).to_contain_text('"total": 1.0, "n": 12345678901234567890')
    button(fates.nth(1), "Send anyway").click()
    hookline.wait_deliveries("success")
    poll(page)
    expect(fates.nth(1)).to_contain_text("Success")

    link(page, "Paused").click()
    button(page, "Enable").click()
    expect(button(page, "Disable")).to_be_visible()
    button(page, "Replay").click()
    page.get_by_label("Missed").check()
    button(page, "Replay events").click()
    expect(page.get_by_text("Queued 1 delivery.")).to_be_visible()
    assert json.loads(receiver.wait(path="/paused")[0].body)["seq"] == event["seq"]

    button(page, "Delete").click()
    button(page, "Cancel").click()
    hookline.ok("GET", f"{T}/endpoints/{paused['id']}")
    button(page, "Delete").click()
    button(page, "Delete endpoint").click()
    expect(page.locator("tbody tr")).to_contain_text(["Invoices", "Picky"])
    assert hookline.get(f"{T}/endpoints/{paused['id']}").status_code == 404


def test_an_operator_manages_tenants_keys_and_portal_links(start, page, new_page):
    hookline = start(plans={"pro": {}})
    sign_in(page, hookline, "/tenants")
    button(page, "Add tenant").click()
    field(page, "Id").fill("acme")
    field(page, "Name").fill("Globex")
    field(page, "Plan").select_option("pro")
    button(page.get_by_role("dialog"), "Add tenant").click()
    expect(page.get_by_role("alert")).to_have_text("This id is taken.")
    field(page, "Id").fill("1e5")
    field(page, "Id").press("Enter")
    row = page.get_by_role("row", name="Globex 1e5 pro")

    button(row, "Portal link").click()
    page.get_by_label("Read-only").check()
    button(page, "Create link").click()
    customer = new_page()
    customer.goto(take_secret(page, "Portal link"))
    expect(customer.get_by_role("banner")).to_contain_text(re.compile("Globex.*Read-only"))

    link(page, "Keys").click()
    page.get_by_role("button", name="Switch tenant").click()
    page.get_by_role("dialog").get_by_role("link", name="Globex").click()
    expect(page).to_have_url(f"{hookline.url}{CONSOLE}/keys?tenant=1e5")
    button(page, "Create key").click()
    field(page, "Name").fill("Shop")
    field(page, "Name").press("Enter")
    shop = Api(hookline.url, take_secret(page, "Your new key"))
    shop.publish(tenant="1e5")
    assert shop.post(f"{T}/events", json={"type": "a", "data": {}}).status_code == 403
    button(page, "Revoke").click()
    button(page, "Revoke key").click()
    expect(page.get_by_text("No keys yet")).to_be_visible()
    assert shop.get("/v1/profiles").status_code == 401

    link(page, "Tenants").click()
    button(row, "Delete").click()
    field(page, "Type 1e5 to confirm").fill("1e5")
    button(page, "Delete tenant").click()
    expect(row).to_have_count(0)
    assert [tenant["id"] for tenant in hookline.ok("GET", "/v1/tenants")["data"]] == ["acme"]


def test_renaming_a_tenant_keeps_a_plan_that_is_not_configured_now(start, page):
    earlier = start(plans={"old": {}})
    earlier.ok("PUT", T, {"plan": "old"})
    earlier.stop()
    hookline = start()
    sign_in(page, hookline, "/tenants")
    button(page, "Edit").click()
    field(page, "Name").fill("Renamed")
    button(page, "Save changes").click()
    expect(link(page, "Renamed")).to_be_visible()
    assert hookline.ok("GET", T)["plan"] == "old"
