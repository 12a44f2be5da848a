"""Publishing: exact bytes, idempotency, limits, and refusals that store nothing."""

import gzip
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.hookline import ADMIN_TOKEN, T
from tests.support.receiver import Reply

EVENTS = f"{T}/events"
ODD_DATA = [
    b'{"z":1.0,"a":1e400,"big":123456789012345678901234567890,"a":-0}',
    '{ "nul" : "\\u0000",\r\n\t"html":"<&>", "emoji":"\U0001f600\\ud83d\\ude00", "slash":"\\/" }'.encode(),
    b"[ ]",
    b'"%s ${data} $(id)"',
    b"null",
]


def stored(hookline):
    return hookline.ok("GET", EVENTS, params={"limit": 250})["data"]


def test_data_arrives_and_reads_back_byte_for_byte(hookline, receiver):
    hookline.endpoint(receiver.url, ordered=True)
    events = [b'{"type":"odd","data": %s }' % data for data in ODD_DATA]
    ids = [hookline.ok("POST", EVENTS, content=event)["id"] for event in events]
    hookline.ok("POST", f"{EVENTS}/batch", content=b'{"events":[%s]}' % b",".join(events))

    for request, data in zip(receiver.wait(10), ODD_DATA * 2, strict=True):
        assert request.body.partition(b',"data":')[2] == data + b"}"
    for id_, data in zip(ids, ODD_DATA, strict=True):
        assert hookline.get(f"{EVENTS}/{id_}").content.endswith(b'"data":' + data + b"}")


def test_a_body_saved_with_a_mark_or_as_utf16_gives_the_same_event(hookline):
    text = '\r\n{"type":"a",\r\n\r\n"data":"caf\u00e9"}\r\n'
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        hookline.ok("POST", EVENTS, content=text.encode(encoding))
    assert [event["data"] for event in stored(hookline)] == ["caf\u00e9"] * 4


def test_one_key_sent_many_times_at_once_gives_one_event(hookline, receiver):
    hookline.endpoint(receiver.url)

    def publish(path, body):
        return hookline.post(path, json=body, headers={"Idempotency-Key": path})

    single, batch = {"type": "a", "data": 1}, {"events": [{"type": "a", "data": 1}] * 3}
    for path, body in ((EVENTS, single), (f"{EVENTS}/batch", batch)):
        with ThreadPoolExecutor(8) as pool:
            answers = list(pool.map(publish, [path] * 16, [body] * 16))
        assert {(answer.status_code, answer.text) for answer in answers} == {(202, answers[0].text)}

    other = publish(EVENTS, {"type": "a", "data": 2})
    assert (other.status_code, other.json()["code"]) == (409, "idempotency_key_reused")
    assert (len(stored(hookline)), len(hookline.deliveries())) == (4, 4)


def test_any_other_post_is_idempotent_too(hookline, receiver):
    def create(url):
        return hookline.post(f"{T}/endpoints", json={"url": url}, headers={"Idempotency-Key": "k"})

    assert create("not a url").status_code == 422
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(create, [receiver.url] * 4))
    assert {(answer.status_code, answer.text) for answer in answers} == {(201, answers[0].text)}
    assert create(receiver.url + "2").status_code == 409
    assert len(hookline.ok("GET", f"{T}/endpoints")["data"]) == 1


def test_concurrent_publishes_get_gapless_seqs_and_a_bad_one_fails_alone(hookline):
    hookline.publish(external_id="taken")

    def publish(n):
        return hookline.post(EVENTS, json={"type": "a", "data": n, "external_id": None if n % 5 else "taken"})

    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(publish, range(100)))
    assert [answer.status_code for answer in answers] == [409, 202, 202, 202, 202] * 20
    assert sorted(answer.json()["seq"] for answer in answers if answer.is_success) == list(range(2, 82))


def nested(depth):
    return b'{"type":"a","data":%s}' % (b"[" * depth + b"]" * depth)


GOOD = b'{"type":"a","data":1}'
REFUSALS = [
    ("events", b"", 400, "not valid JSON"),
    ("events", b'{"type":"a","data":NaN}', 400, "not valid JSON"),
    ("events", b'{"type":"a","data":"\xff"}', 400, "not valid UTF-8"),
    ("events", b"[]", 422, "expected object"),
    ("events", b'{"type":"a"}', 422, "data: is required"),
    ("events", b'{"type":1,"data":1}', 422, "type: expected str"),
    ("events", b'{"type":"a b","data":1}', 422, "type: must not hold spaces"),
    ("events", b'{"type":"a\\u0000","data":1}', 422, "type: must not hold control"),
    ("events", b'{"type":"a","data":1,"scope":["x"]}', 422, "scope: unknown field 'scope'; did you mean 'scopes'?"),
    ("events", nested(129), 422, "data: is nested more than 128 deep"),
    ("events", nested(200_000), 422, "nested too deeply"),
    ("events", b'{"type":"a","data":"%s"}' % (b"x" * 4 * 2**20), 413, "the limit is 4194304"),
    ("events/batch", b'{"events":[]}', 422, "events: must not be empty"),
    (
        "events/batch",
        b'{"events":[%s,{"typ":"a"}]}' % GOOD,
        422,
        "events[1].typ: unknown field 'typ'; did you mean 'type'",
    ),
    ("events/batch", b'{"events":[%s,{"type":"","data":1}]}' % GOOD, 422, "events[1].type: must be 1 to"),
    ("events/batch", b'{"events":[%s]}' % b",".join([GOOD] * 1001), 413, "the limit is 1000"),
    ("changes", b'{"changes":[{"table":"t","action":"upsert"}]}', 422, "changes[0].action"),
    ("changes", b'{"changes":[{"table":"t","action":"update","id":1}]}', 422, "changes[0].after: is required"),
]


def test_bad_input_is_refused_by_name_and_nothing_is_stored(hookline):
    for route, body, status, cause in REFUSALS:
        answer = hookline.post(f"{T}/{route}", content=body)
        assert (answer.status_code, answer.headers["content-type"]) == (status, "application/problem+json"), cause
        assert cause in answer.json()["detail"]
    assert hookline.post("/v1/tenants/nobody/events", content=GOOD).status_code == 404
    assert stored(hookline) == []
    assert hookline.ok("POST", EVENTS, content=nested(128))["seq"] == 1


@pytest.mark.one_engine
@pytest.mark.parametrize("path", [EVENTS, f"{EVENTS}/batch", f"{T}/endpoints"])
def test_a_body_past_a_limit_is_refused_before_it_ends(start, path):
    hookline = start(max_event_bytes=1000, max_batch_bytes=2000, body_timeout=0.5)

    def status(headers, start_of_body):
        with socket.create_connection(hookline.settings.address, timeout=20) as connection:
            head = f"POST {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {ADMIN_TOKEN}\r\n{headers}\r\n\r\n"
            connection.sendall(head.encode() + start_of_body)
            return int(connection.recv(12)[9:])

    bomb = gzip.compress(bytes(10_000_000))
    assert status("Content-Length: 99999999999", b"{") == 413
    assert status("Transfer-Encoding: chunked", b"%x\r\n%s\r\n" % (70_000, b" " * 70_000)) == 413
    assert status(f"Content-Encoding: gzip\r\nContent-Length: {len(bomb)}", bomb) == 415
    assert status("Content-Length: 10", b"{") == 408


def test_a_plan_limits_the_publish_rate(start):
    hookline = start(plans={"slow": {"publish_rate": 0.1}})
    hookline.ok("PUT", T, {"plan": "slow"})
    hookline.publish_many(10)

    refused = hookline.post(EVENTS, content=GOOD)
    assert refused.status_code == 429
    assert 60 < int(refused.headers["retry-after"]) <= 100
    hookline.advance(int(refused.headers["retry-after"]) + 0.01)
    assert hookline.publish()["seq"] == 11


def test_a_response_that_is_not_text_is_kept_safely_and_harms_no_other_result(hookline, receiver):
    odd = Reply(200, b"a\0b\xff\xfe<b>", {"X-Odd": "\xff\xfe"})
    receiver.answer = lambda request: odd if json.loads(request.body)["data"]["n"] == 3 else 200
    hookline.endpoint(receiver.url)
    hookline.publish_many(10)

    fourth = next(delivery for delivery in hookline.wait_deliveries("success", 10) if delivery["seq"] == 4)
    (attempt,) = hookline.wait_attempts(fourth["id"])["attempts"]
    assert (attempt["response_body"], attempt["response_headers"]["X-Odd"]) == ("a\0b\ufffd\ufffd<b>", "\ufffd\ufffd")
