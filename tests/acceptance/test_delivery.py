"""An event's whole path: published, signed, delivered, retried, and shown."""

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.hookline import T
from tests.support.receiver import Reply
from tests.support.waiting import wait_until


def test_an_event_arrives_signed_and_its_attempt_is_logged(hookline, receiver):
    endpoint = hookline.endpoint(receiver.url, headers={"X-Team": "blue"})
    event = hookline.publish("order.paid", {"total": 12})

    (request,) = receiver.wait()
    assert Webhook(endpoint["secret"]).verify(request.body, request.headers)["data"] == {"total": 12}
    assert ("X-Team", "blue") in request.raw_headers
    with pytest.raises(WebhookVerificationError):
        Webhook(endpoint["secret"]).verify(request.body + b" ", request.headers)

    delivery = hookline.wait_attempts(request.headers["webhook-id"])
    assert (delivery["status"], delivery["event_id"], delivery["seq"]) == ("success", event["id"], 1)
    assert delivery["request"]["body"].encode() == request.body
    assert delivery["request"]["headers"]["X-Team"] == "********"
    assert (delivery["attempts"][0]["status_code"], delivery["attempts"][0]["response_body"]) == (200, "ok")


def test_retry_keeps_the_delivery_id(hookline, receiver):
    receiver.script = [Reply(500, b""), 503]
    hookline.endpoint(receiver.url, retry_schedule=[60, 3600])
    hookline.publish()
    (delivery,) = hookline.wait_deliveries("error")

    hookline.advance(61)
    hookline.wait_attempts(delivery["id"], 2)
    hookline.advance(3601)

    done = hookline.wait_attempts(delivery["id"], 3)
    assert [attempt["status_code"] for attempt in done["attempts"]] == [500, 503, 200]
    assert [request.headers["webhook-id"] for request in receiver.requests] == [delivery["id"]] * 3


def test_a_batch_reaches_every_endpoint_once_and_is_counted(hookline, receiver):
    endpoints = [hookline.endpoint(f"{receiver.origin}/{n}", ordered=n == 0) for n in range(3)]
    hookline.publish_many(200)

    for n, endpoint in enumerate(endpoints):
        wait_until(lambda id_=endpoint["id"]: hookline.ok("GET", f"{T}/endpoints/{id_}/stats")["delivered"] == 200)
        numbers = [request.json["data"]["n"] for request in receiver.at(f"/{n}")]
        assert (numbers if n == 0 else sorted(numbers)) == list(range(200))


def test_held_deliveries_resume_on_enable_and_missed_events_need_a_replay(hookline, receiver):
    receiver.script = [410]
    path = f"{T}/endpoints/{hookline.endpoint(receiver.url, ordered=True)['id']}"
    hookline.publish_many(2)
    wait_until(lambda: hookline.ok("GET", path)["status"] == "disabled")
    missed = hookline.publish("order.missed")
    assert hookline.ok("GET", f"{T}/events/{missed['id']}/endpoints")["data"][0]["reason"] == "disabled"

    hookline.ok("POST", f"{path}/enable")
    hookline.wait_deliveries("success")
    assert hookline.ok("POST", f"{path}/replay", {"which": "missed"}) == {"queued": 1}
    hookline.wait_deliveries("success", 2)
    assert hookline.ok("POST", f"{path}/replay", {"which": "failed"}) == {"queued": 1}
    hookline.wait_deliveries("success", 3)

    assert [request.json["data"].get("n") for request in receiver.requests] == [0, 1, None, 0]
    assert hookline.ok("POST", f"{path}/test")["status_code"] == 200
    hookline.ok("DELETE", path)
    assert hookline.deliveries() == []
    hookline.ok("DELETE", T)
    assert hookline.ok("GET", "/v1/tenants")["data"] == []
    assert "/v1/tenants/{tenant}/events" in hookline.ok("GET", "/openapi.json")["paths"]
