"""One changeset, as each profile delivers it."""

import pytest

from tests.support.formats import CHANGESET, endpoints, publish_changes, refused
from tests.support.hookline import T


def test_one_changeset_reaches_four_profiles_each_in_its_own_way(hookline, receiver):
    endpoints(hookline, receiver, ["standard", "resolvedb", "persql", "instant"], ordered=True)
    publish_changes(hookline, source="shop")
    hookline.wait_deliveries("success", 4 + 4 + 3 + 1)
    assert len(hookline.deliveries()) == 12

    rows = [{"before": None, "after": None} | change for change in CHANGESET]
    types = ["orders.created", "orders.created", "users.updated", "orders.deleted"]
    assert [(r.json["type"], r.json["data"]) for r in receiver.at("/standard")] == list(zip(types, rows, strict=True))
    assert [(r.json["event"], r.json["seq"], r.json["data"]) for r in receiver.at("/resolvedb")] == [
        ("orders.upserted", 1, {"id": 1, "total": 12}),
        ("orders.upserted", 2, {"id": 2, "total": 5}),
        ("users.upserted", 3, {"id": "u", "n": 2}),
        ("orders.deleted", 4, {"id": 3}),
    ]
    notices = [request.json for request in receiver.at("/persql")]
    assert [(n["table"], n["kind"]) for n in notices] == [
        ("orders", "insert"),
        ("users", "update"),
        ("orders", "delete"),
    ]
    assert {(tuple(n), n["type"], n["database"]) for n in notices} == {
        (("id", "type", "ts", "database", "table", "kind"), "row.change", "acme:shop")
    }
    (thin,) = receiver.at("/instant")
    records = hookline.ok("GET", thin.json["payloadUrl"])["data"]
    assert len({record.pop("idempotencyKey") for record in records}) == 4
    assert records == [{"namespace": row.pop("table")} | row for row in rows]


def test_endpoints_subscribe_by_scope_and_action_and_a_group_holds_only_what_matched(hookline, receiver):
    made = endpoints(hookline, receiver, ["standard", "instant"], scopes=["orders"], actions=["create", "update"])
    nothing = hookline.endpoint(receiver.url, profile="instant", scopes=["users"], actions=["delete"])
    same = {"table": "orders", "id": 9, "action": "update", "before": {"id": 9}, "after": {"id": 9}}
    publish_changes(hookline, [*CHANGESET, same])
    hookline.publish(scopes=["orders"])
    hookline.ok("PATCH", f"{T}/endpoints/{made['instant']['id']}", {"scopes": ["users"]})

    assert sorted(request.json["data"]["id"] for request in receiver.wait(3, "/standard")) == [1, 2, 9]
    (thin,) = receiver.wait(1, "/instant")
    assert [record["id"] for record in hookline.ok("GET", thin.json["payloadUrl"])["data"]] == [1, 2]
    assert (len(hookline.deliveries()), hookline.deliveries(endpoint=nothing["id"])) == (4, [])


@pytest.mark.one_engine
def test_resolvedb_retries_the_row_as_it_was_and_a_delete_has_only_identifiers(hookline, receiver):
    receiver.script = [500]
    types = ["record.upserted", "record.deleted"]
    hookline.endpoint(receiver.url, profile="resolvedb", event_types=types, scopes=["blue"], ordered=True)
    change = {"table": "records", "name": "record", "id": "k", "scope": "blue", "identifiers": ["key", "namespace"]}
    old, new = ({"key": "k", "namespace": "blue", "data": data} for data in ("b2xk", "bmV3"))
    publish_changes(hookline, [change | {"action": "create", "after": old}])
    hookline.wait_deliveries("error")
    publish_changes(hookline, [change | {"action": "update", "before": old, "after": new}])
    publish_changes(
        hookline, [change | {"action": "delete", "before": new, "scope": scope} for scope in ("red", "blue")]
    )
    hookline.advance(101)

    assert [(r.headers["x-resolvedb-event"], r.json["seq"], r.json["data"]) for r in receiver.wait(4)] == [
        ("record.upserted", 1, old),
        ("record.upserted", 1, old),
        ("record.upserted", 2, new),
        ("record.deleted", 4, {"key": "k", "namespace": "blue"}),
    ]


@pytest.mark.one_engine
def test_a_notice_with_no_row_reaches_those_who_did_not_rule_out_its_action(hookline, receiver):
    endpoints(hookline, receiver, ["persql", "standard"], ordered=True)
    hookline.endpoint(receiver.url, profile="persql", actions=["create", "update", "delete", "schema"])
    publish_changes(hookline, [{"table": "orders", "action": action} for action in ("unknown", "schema")])
    hookline.wait_deliveries("success", 5)

    assert [request.json["kind"] for request in receiver.at("/persql")] == ["unknown", "schema"]
    assert [request.json["kind"] for request in receiver.at("/hook")] == ["schema"]
    assert [request.json["type"] for request in receiver.at("/standard")] == ["orders.written", "orders.schema_changed"]


def test_rows_arrive_byte_for_byte(hookline, receiver):
    row = '{"z": 1.0, "id":123456789012345678901234567890,"s":"\\u0000<é>"}'.encode()
    endpoints(hookline, receiver, ["standard", "resolvedb", "instant"])
    hookline.ok(
        "POST", f"{T}/changes", content=b'{"changes":[{"table":"t","id":1,"action":"create","after":%s}]}' % row
    )
    for request in receiver.wait(3):
        assert row in (hookline.get(request.json["payloadUrl"]).content if request.path == "/instant" else request.body)


@pytest.mark.one_engine
def test_one_bad_change_refuses_the_changeset_and_is_named(hookline):
    for change, message in [
        ({"action": "create", "after": {}}, "changes[1].id: is required"),
        ({"action": "create", "id": 1, "before": {}, "after": {}}, "changes[1].before: must be null"),
        ({"action": "update", "id": 1, "before": {}}, "changes[1].after: is required"),
        ({"action": "delete", "id": 1, "after": {}}, "changes[1].after: must be null"),
        ({"action": "create", "id": 1, "after": [1]}, "changes[1].after: must be an object"),
        ({"action": "insert", "id": 1}, "changes[1].action"),
        ({"action": "delete", "id": 1, "befor": {}}, "did you mean 'before'"),
    ]:
        answer = hookline.post(f"{T}/changes", json={"changes": [CHANGESET[0], {"table": "t"} | change]})
        assert (answer.status_code, message in refused(answer)) == (422, True), answer.text
    assert hookline.ok("GET", f"{T}/events")["data"] == []
