"""The example receivers, as processes that a real server delivers to."""

import contextlib
import socket
import sqlite3
import subprocess
import sys

import httpx
import pytest

from tests.support.formats import publish_changes
from tests.support.hookline import ROOT, T, environment
from tests.support.waiting import free_port, wait_until

pytestmark = pytest.mark.one_engine


@pytest.fixture
def hookline(start):
    return start(allow_http=True)


@pytest.fixture
def run_example(hookline, tmp_path):
    """Start an example as a new endpoint's receiver, check that it refuses others' requests, and return its log."""
    with contextlib.ExitStack() as stack:

        def run(name, profile):
            port, log = free_port(), tmp_path / "example.log"
            endpoint = hookline.endpoint(f"http://127.0.0.1:{port}/webhooks", profile=profile)
            by_server = {"WEBHOOK_SERVER": hookline.url, "WEBHOOK_TENANT": "acme"}
            given = {"PORT": str(port)} | ({"WEBHOOK_SECRET": endpoint["secret"]} if endpoint["secret"] else by_server)
            output = stack.enter_context(log.open("w"))
            process = subprocess.Popen(
                [sys.executable, ROOT / "examples" / "receivers" / f"{name}_app.py"],
                env=environment() | given | {"WEBHOOK_PROFILE": profile, "no_proxy": "127.0.0.1"},
                cwd=tmp_path,
                stdout=output,
                stderr=output,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)

            def listening():
                assert process.poll() is None, log.read_text()
                with socket.socket() as probe:
                    return probe.connect_ex(("127.0.0.1", port)) == 0

            wait_until(listening, 90)
            assert httpx.post(endpoint["url"], json={}, trust_env=False, timeout=60).status_code == 400
            hookline.ok("PUT", "/v1/tenants/other")
            theirs = hookline.endpoint(endpoint["url"], "other", profile=profile)
            assert hookline.ok("POST", f"/v1/tenants/other/endpoints/{theirs['id']}/test")["status_code"] == 400
            return log

        yield run


@pytest.mark.parametrize(("name", "profile", "deliveries"), [("fastapi", "instant", 2), ("flask", "standard", 5)])
def test_handlers_run_and_one_that_fails_has_the_delivery_retried(hookline, run_example, name, profile, deliveries):
    log = run_example(name, profile)
    hookline.publish("order.paid", {"total": 12})
    publish_changes(hookline)
    hookline.wait_deliveries("success", deliveries)
    assert "paid: 12" in log.read_text()
    assert "created: 2 Order(total=5)" in log.read_text()

    hookline.publish("order.paid", {"total": "a lot"})
    assert hookline.wait_deliveries("error")[0]["status_code"] == 500


def test_the_inbox_keeps_a_redelivery_from_being_acted_on_twice(hookline, run_example, tmp_path):
    run_example("django", "standard")
    hookline.publish("order.paid", {"total": 12})
    (delivery,) = hookline.wait_deliveries("success")
    hookline.ok("POST", f"{T}/deliveries/{delivery['id']}/redeliver")
    assert [each["status_code"] for each in hookline.wait_attempts(delivery["id"], 2)["attempts"]] == [204, 204]
    hookline.publish("order.paid", {"no total": True})
    hookline.wait_deliveries("error")

    with contextlib.closing(sqlite3.connect(tmp_path / "shop.db")) as shop:
        assert shop.execute("SELECT total FROM shop_payment").fetchall() == [(12,)]
        assert shop.execute("SELECT key FROM shop_inbox").fetchall() == [(delivery["id"],)]
