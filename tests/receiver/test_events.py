"""Real deliveries of every profile, read back into events."""

import pytest

from hookline.receiver import Change, Receiver
from tests.support.formats import BUILT_IN, CHANGESET, publish_changes
from tests.support.hookline import T

pytestmark = pytest.mark.one_engine


def subscribe(hookline, receiver, name):
    """Create an ordered endpoint, and return a function that waits for its deliveries and gives their events."""
    endpoint = hookline.endpoint(f"{receiver.origin}/{name}", profile=name, ordered=True)
    library = Receiver(name, endpoint["secret"], server=hookline.url)

    def events(deliveries):
        requests = receiver.wait(deliveries, f"/{name}")
        return [event for each in requests for event in library.events(library.verify(each.body, each.raw_headers))]

    return events


def test_an_event_reads_the_same_in_every_profile(hookline, receiver):
    readers = {name: subscribe(hookline, receiver, name) for name in BUILT_IN}
    data = {"total": 10**30, "note": "é<&>"}
    hookline.publish("order.paid", data)
    hookline.publish("note.added", "plain, not JSON", content_type="text/plain")

    for name, read in readers.items():
        first, second = read(2)
        # These two send the data alone, and no header with the type.
        type_ = None if name in ("svix", "stripe") else "order.paid"
        assert (first.type, first.data, second.data) == (type_, data, "plain, not JSON"), name
        assert not isinstance(first, Change)
        assert len({first.key, second.key} - {None}) == 2


def test_a_changeset_reads_as_changes_with_what_each_profile_sends(hookline, receiver):
    readers = {name: subscribe(hookline, receiver, name) for name in BUILT_IN}
    publish_changes(hookline)

    whole = [(c["table"], c["action"], c["id"], c.get("before"), c.get("after")) for c in CHANGESET]
    snapshots = [(table, None, None, None, after) for table, _, _, _, after in whole[:3]]
    expected = {
        "instant": (1, whole),
        "resolvedb": (4, [*snapshots, ("orders", "delete", {"id": 3}, None, None)]),
        "persql": (3, [(table, action, None, None, None) for table, action, *_ in whole[1:]]),
    }
    for name, read in readers.items():
        deliveries, rows = expected.get(name, (4, whole))
        changes = read(deliveries)
        assert [(c.scope, c.action, c.id, c.before, c.after) for c in changes] == rows, name
        assert len({change.key for change in changes}) == len(rows)


def test_events_with_a_template_of_their_own_are_read_by_it(hookline, receiver):
    read = subscribe(hookline, receiver, "persql")
    hookline.publish("approval.required", {"approval_token": "appr_1", "status": "pending"})
    read(1)
    hookline.ok("POST", f"{T}/endpoints/{hookline.deliveries()[0]['endpoint_id']}/test")

    approval, test = read(2)
    assert (approval.type, approval.data) == ("approval.required", {"approvalToken": "appr_1", "status": "pending"})
    assert (test.type, test.data["database"]) == ("test", "acme:default")
