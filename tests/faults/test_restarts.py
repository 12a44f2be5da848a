"""What one node's death or stop costs."""

import signal
import threading
import time
from collections import Counter

import pytest

from tests.support.database import count, sql
from tests.support.hookline import T
from tests.support.receiver import Reply, hang
from tests.support.waiting import wait_until


def test_a_scheduled_retry_survives_a_restart(start, receiver):
    receiver.script = [500]
    first = start()
    first.endpoint(receiver.url, retry_schedule=[3600])
    first.publish()
    (delivery,) = first.wait_deliveries("error")
    first.stop()

    second = start()
    second.publish("order.later")
    second.wait_deliveries("success")
    assert len(receiver.requests) == 2
    second.advance(3601)
    assert second.wait_attempts(delivery["id"], 2)["status"] == "success"


@pytest.mark.one_engine("sqlite")
def test_a_sole_sqlite_process_resumes_without_waiting_for_its_old_lease(spawn, receiver):
    receiver.script = [hang()]
    node = spawn(lease_seconds=3600)
    node.ok("PUT", T)
    node.endpoint(receiver.url)
    node.publish()
    node.wait_deliveries("processing")

    node.stop(signal.SIGKILL)
    node.start()
    (delivery,) = node.wait_deliveries("success")
    assert [request.headers["webhook-id"] for request in receiver.requests] == [delivery["id"]] * 2


@pytest.mark.one_engine("postgres")
def test_a_dead_nodes_lanes_move_within_15_seconds_by_default(spawn, start, receiver):
    receiver.script = [hang()]
    doomed = spawn()
    doomed.ok("PUT", T)
    doomed.endpoint(receiver.url, timeout=60)
    doomed.publish()
    receiver.wait()
    survivor = start()

    doomed.stop(signal.SIGKILL)
    died_at = time.time()
    survivor.wait_deliveries("success")
    assert 0 < receiver.requests[1].at - died_at < 15


def test_sigterm_finishes_what_is_in_flight_and_sends_nothing_twice(spawn, start, receiver, database_url):
    gate = threading.Event()
    receiver.answer = lambda request: Reply(gate=gate)
    node = spawn()
    node.ok("PUT", T)
    node.endpoint(receiver.url, timeout=60)
    node.publish_many(100)
    receiver.wait(4)

    node.process.send_signal(signal.SIGTERM)
    wait_until(lambda: '"stopping"' in node.log.read_text())
    gate.set()
    assert node.process.wait(90) == 0
    assert count(database_url, "attempts") == len(receiver.requests) < 100
    assert sql(database_url, "SELECT owner FROM lanes") == [(None,)]

    start().wait_deliveries("success", 100)
    assert Counter(request.json["data"]["n"] for request in receiver.requests) == Counter(range(100))
