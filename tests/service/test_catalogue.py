"""The catalogue: schemas, examples and internal types."""

import pytest

from tests.support.formats import CHANGESET, endpoints, path_of, publish_changes, refused
from tests.support.hookline import Api, T

TYPES = "/v1/event-types"
SCHEMA = {
    "type": "object",
    "required": ["total"],
    "properties": {"lines": {"items": {"$ref": "#/$defs/count"}}},
    "$defs": {"count": {"type": "integer"}},
}


def test_a_schema_is_checked_at_publish_and_the_data_still_arrives_unchanged(hookline, receiver):
    hookline.endpoint(receiver.url, profile="github", ordered=True)
    hookline.ok("PUT", f"{TYPES}/order.paid", {"schema": SCHEMA})
    good, bad = ({"type": "order.paid", "data": {"total": 1, "lines": [1, line]}} for line in (2, "two"))
    assert refused(hookline.post(f"{T}/events", json=bad)).startswith("422 data.lines[1]: ")
    assert refused(hookline.post(f"{T}/events/batch", json={"events": [good, bad]})).startswith("422 events[1].data")

    hookline.ok("POST", f"{T}/events", content=b'{"type":"order.paid","data":{ "total": 1.50 }}')
    hookline.publish("order.uncatalogued")
    hookline.ok("PUT", f"{TYPES}/order.paid", {"schema": None})
    assert hookline.ok("POST", f"{T}/events", bad)["seq"] == 3
    assert receiver.wait(3)[0].body == b'{ "total": 1.50 }'


@pytest.mark.one_engine
def test_a_schema_must_be_valid_and_nothing_that_it_refers_to_is_fetched(hookline, new_receiver, tmp_path):
    web = new_receiver(None)
    (local := tmp_path / "schema.json").write_text("{}")
    for schema in (
        {"$ref": web.url},
        {"properties": {"a": {"$ref": f"{web.url}#/a"}}},
        {"$id": f"{web.origin}/", "$ref": "other.json"},
        {"$schema": web.url},
        {"$ref": local.as_uri()},
        {"type": "whole"},
        [],
    ):
        assert refused(hookline.put(f"{TYPES}/a", json={"schema": schema})).startswith("422 schema: "), schema
    assert web.connections == 0
    assert refused(hookline.put(f"{TYPES}/a", json={"schema": SCHEMA, "example": {}})).startswith("422 example: ")
    assert hookline.ok("GET", TYPES)["data"] == []


@pytest.mark.one_engine
def test_a_tenant_reads_the_catalogue_and_tests_with_its_examples_but_cannot_change_it(hookline, receiver):
    hookline.ok("PUT", f"{TYPES}/order.paid", {"description": "Paid.", "example": {"total": 3}})
    hookline.ok("PUT", f"{TYPES}/token.issued", {"internal": True})
    with Api(hookline.url, hookline.key()) as tenant:
        assert [(each["type"], each["description"]) for each in tenant.ok("GET", TYPES)["data"]] == [
            ("order.paid", "Paid.")
        ]
        assert tenant.get(f"{TYPES}/token.issued").status_code == 404
        assert tenant.put(f"{TYPES}/token.issued", json={"internal": False}).status_code == 403
        assert tenant.delete(f"{TYPES}/token.issued").status_code == 403
        tenant.ok("POST", f"{path_of(tenant.endpoint(receiver.url))}/test", {"type": "order.paid"})
    assert [(each.json["type"], each.json["data"]) for each in receiver.requests] == [("order.paid", {"total": 3})]


def test_an_internal_type_is_not_delivered_by_publish_test_or_replay(hookline, receiver):
    hookline.ok("PUT", f"{TYPES}/token.issued", {"internal": True, "example": {"token": "hush"}})
    made = endpoints(hookline, receiver, ["standard", "instant"], event_types=["*"])
    event = hookline.publish("token.issued", {"token": "hush"})
    for endpoint in made.values():
        assert hookline.post(f"{path_of(endpoint)}/test", json={"type": "token.issued"}).status_code == 422
        assert hookline.ok("POST", f"{path_of(endpoint)}/replay", {"which": "all"}) == {"queued": 0}
        by_hand = hookline.post(f"{T}/events/{event['id']}/endpoints/{endpoint['id']}")
        assert by_hand.json()["code"] == "event_internal"
    subscribing = hookline.post(f"{T}/endpoints", json={"url": receiver.url, "event_types": ["token.issued"]})
    assert refused(subscribing).startswith("422 event_types: ")
    with Api(hookline.url, hookline.key()) as tenant:
        assert tenant.ok("GET", f"{T}/events")["data"] == []
    assert hookline.deliveries() == receiver.requests == []


def test_a_type_that_becomes_internal_is_not_retried_redelivered_or_fetched(hookline, receiver):
    receiver.answer = lambda request: 500 if request.path == "/standard" else 200
    made = endpoints(hookline, receiver, ["standard", "instant"], retry_schedule=[600])
    publish_changes(hookline, CHANGESET[2:])
    hookline.wait_deliveries("error", 2)
    (thin,) = hookline.wait_deliveries("success")
    hookline.ok("PUT", f"{TYPES}/users.updated", {"internal": True})

    hookline.advance(601)
    failed = hookline.wait_deliveries("failed", 2)
    assert [each.json["type"] for each in receiver.at("/standard")[2:]] == ["orders.deleted"]
    blocked = next(each for each in failed if each["event_type"] == "users.updated")
    for delivery in (blocked, thin):
        assert hookline.post(f"{T}/deliveries/{delivery['id']}/redeliver").json()["code"] == "event_internal"
    assert hookline.ok("POST", f"{path_of(made['standard'])}/replay", {"which": "failed"}) == {"queued": 1}
    payload = hookline.ok("GET", receiver.at("/instant")[0].json["payloadUrl"])
    assert [record["namespace"] for record in payload["data"]] == ["orders"]
