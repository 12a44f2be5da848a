"""The wire shapes that Instant's clients rely on, but hide from their callers."""

import uuid

import pytest

from tests.support.callers import with_key
from tests.support.hookline import Api
from tests.support.receiver import Reply, hang
from tests.support.rows import change, commit
from tests.support.waiting import free_port

W = "/dash/apps/acme/webhooks"


def create(client, url, **fields):
    body = {"url": url, "namespaces": ["posts"], "actions": ["create"]} | fields
    return client.post(W, json=body)


def created(client, url, **fields):
    return f"{W}/{create(client, url, **fields).json()['webhook']['id']}"


def test_events_are_paged_by_a_hundred_newest_first(hookline, receiver):
    one = created(hookline, receiver.url)
    empty = {"startCursor": None, "endCursor": None, "hasNextPage": False}
    assert hookline.ok("GET", f"{one}/events") == {"events": [], "pageInfo": empty}
    for n in range(102):
        commit(hookline, change("posts", "create", str(n)))

    first = hookline.ok("GET", f"{one}/events")
    second = hookline.ok("GET", f"{one}/events", params={"after": first["pageInfo"]["endCursor"]})
    assert [(len(page["events"]), page["pageInfo"]["hasNextPage"]) for page in (first, second)] == [
        (100, True),
        (2, False),
    ]
    assert [event["isn"] for event in first["events"] + second["events"]] == [f"0/0/{n:X}" for n in range(102, 0, -1)]
    after_start = hookline.ok("GET", f"{one}/events", params={"after": second["pageInfo"]["startCursor"]})
    assert [event["isn"] for event in after_start["events"]] == ["0/0/1"]


@pytest.mark.one_engine
def test_an_attempt_has_either_an_answer_or_an_error(hookline, receiver):
    receiver.script = [Reply(500, b"x" * 300)]
    urls = (receiver.url, f"https://127.0.0.1:{free_port()}/", "https://unknown.hooks.test/")
    paths = [created(hookline, url) for url in urls]
    commit(hookline, change("posts", "create"))
    hookline.wait_deliveries("error", 3)

    events = [hookline.ok("GET", f"{path}/events/0/0/1")["event"] for path in paths]
    assert all(event["next_attempt_after"] > event["updated_at"] for event in events)
    assert [
        (a["success?"], a["status-code"], a["response-text"], a["error-type"], a["error-message"] is None)
        for event in events
        for a in event["attempts"]
    ] == [(False, 500, "x" * 256, None, True), (False, None, None, "connect", False), (False, None, None, "dns", False)]


@pytest.mark.one_engine
def test_a_resend_is_refused_while_in_flight_and_for_a_minute_after_the_last(hookline, receiver):
    receiver.script = [held := hang()]
    event = f"{created(hookline, receiver.url)}/events/0/0/1"
    commit(hookline, change("posts", "create"))
    (delivery,) = hookline.wait_deliveries("processing")
    assert hookline.ok("GET", event)["event"].items() >= {"attempts": None, "next_attempt_after": None}.items()
    assert hookline.post(event).json()["type"] == "validation-failed"
    held.gate.set()
    hookline.wait_deliveries("success")

    assert hookline.ok("POST", event)["event"]["status"] == "pending"
    hookline.wait_attempts(delivery["id"], 2)
    assert hookline.post(event).json()["type"] == "validation-failed"
    hookline.advance(61)
    assert hookline.post(event).status_code == 200
    assert len({request.headers["idempotency-key"] for request in receiver.wait(3)}) == 1


@pytest.mark.one_engine
def test_a_hundred_webhooks_can_be_active(hookline, receiver):
    paths = [created(hookline, f"{receiver.url}/{n}") for n in range(100)]

    assert "allows 100 active" in create(hookline, receiver.url).json()["message"]
    hookline.ok("POST", f"{paths[0]}/disable")
    assert create(hookline, receiver.url).status_code == 200
    assert hookline.post(f"{paths[0]}/enable").json()["type"] == "validation-failed"
    assert len(hookline.ok("GET", W)["webhooks"]) == 101


@pytest.mark.one_engine
def test_each_refusal_has_instants_status_type_and_hint(hookline, receiver):
    hookline.ok("PUT", "/v1/tenants/other")
    client, url = with_key(hookline), receiver.url
    one = created(client, url)
    payload = f"/webhooks/payload/acme/{one.rpartition('/')[2]}"
    commit(hookline, change("posts", "create"))
    token = Api(hookline.url, receiver.wait()[0].json["token"])

    for response, status, type_, hint in [
        (client.post(W, json={"namespaces": ["a"], "actions": ["create"]}), 400, "param-missing", ["body", "url"]),
        (client.post(W), 400, "param-missing", ["body"]),
        (create(client, url, namespaces="a"), 400, "param-malformed", ["body", "namespaces"]),
        (client.post(W, content=b"{"), 400, "param-malformed", ["body"]),
        (client.delete(f"{W}/nine"), 400, "param-malformed", ["params", "webhook_id"]),
        (client.get(f"{one}/events/nine"), 400, "param-malformed", ["params", "isn"]),
        (client.get(f"{payload}/nine"), 400, "param-malformed", ["params", "isn"]),
        (client.get(f"{one}/events?after=nine"), 400, "param-malformed", ["params", "after"]),
        (Api(hookline.url, None).get(W), 400, "param-missing", ["headers", "authorization"]),
        (create(client, url), 400, "validation-failed", "the same URL and subscription"),
        (create(client, url, actions=[]), 400, "validation-failed", "actions: must not be empty"),
        (client.post(one, json={"namespaces": []}), 400, "validation-failed", "namespaces: must not be empty"),
        (create(client, url, actions=["schema"]), 400, "validation-failed", "unknown action 'schema'"),
        (create(client, "http://hooks.test/"), 400, "validation-failed", "https"),
        (with_key(hookline, tenant="other").get(W), 400, "validation-failed", "bound to the tenant"),
        (token.get(f"{payload}/0/0/2"), 400, "validation-failed", "another payload"),
        (client.delete(f"{W}/{uuid.uuid4()}"), 400, "record-not-found", "webhook"),
        (client.post(f"{one}/events/0/0/2"), 400, "record-not-found", "webhook-event"),
        (client.get(f"{payload}/0/0/2"), 400, "record-not-found", "webhook-event"),
        (Api(hookline.url, "wrong").get(W), 401, "record-not-found", "app-admin-token"),
        (token.get(W), 401, "record-not-found", "app-admin-token"),
    ]:
        body = response.json()
        assert (response.status_code, body["type"]) == (status, type_), response.request
        if type_ == "validation-failed":
            assert hint in body["message"]
            assert body["hint"]["errors"] == [{"message": body["message"]}]
        else:
            assert body["hint"] == {"record-type" if type_ == "record-not-found" else "in": hint}
