"""Thin deliveries: the payload, its token, and the server's keys."""

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.profiles.verifiers import instant
from tests.support.formats import path_of, publish_changes
from tests.support.hookline import Api, T

JWKS = "/.well-known/webhooks/jwks.json"


def fetch(hookline, url, token):
    with Api(hookline.url, token) as anyone:
        return anyone.get(url)


def test_keys_survive_retries_and_redeliveries_and_two_endpoints_share_a_records(hookline, receiver):
    receiver.answer = lambda request: 200 if receiver.at(request.path) else 500
    for path in "ab":
        hookline.endpoint(f"{receiver.origin}/{path}", profile="instant")
    publish_changes(hookline)
    hookline.wait_deliveries("error", 2)
    hookline.advance(61)
    for delivery in hookline.wait_deliveries("success", 2):
        hookline.ok("POST", f"{T}/deliveries/{delivery['id']}/redeliver")
    receiver.wait(6)

    seen = set()
    for request in receiver.requests:
        answer = fetch(hookline, request.json["payloadUrl"], request.json["token"])
        assert answer.headers["cache-control"] == "no-store, private"
        assert answer.json()["idempotencyKey"] == request.headers["idempotency-key"]
        seen.add((answer.json()["idempotencyKey"], tuple(each["idempotencyKey"] for each in answer.json()["data"])))
    assert (len(seen), len({records for _, records in seen})) == (2, 1)


@pytest.mark.one_engine
def test_a_token_opens_one_payload_for_an_hour_and_nothing_else(hookline, receiver):
    hookline.ok("PUT", "/v1/tenants/other")
    for path in "ab":
        hookline.endpoint(f"{receiver.origin}/{path}", profile="instant", ordered=True)
    publish_changes(hookline)
    publish_changes(hookline)
    (own, next_one), (neighbours, _) = ([each.json for each in receiver.wait(2, path)] for path in ("/a", "/b"))
    url, token = own["payloadUrl"], own["token"]

    key = jwt.PyJWKSet.from_dict(hookline.ok("GET", JWKS))[jwt.get_unverified_header(token)["kid"]]
    claims = jwt.decode(token, key, ["EdDSA"], issuer=hookline.url, subject="acme")
    assert url == f"{hookline.url}/webhooks/payload/{claims['app-id']}/{claims['webhook-id']}/{claims['isn']}"
    for elsewhere in (next_one["payloadUrl"], neighbours["payloadUrl"], url.replace("/acme/", "/other/")):
        assert "issued for another payload" in fetch(hookline, elsewhere, token).text
    for route in (f"{T}/events", f"{T}/endpoints", "/v1/tenants", "/metrics"):
        assert fetch(hookline, route, token).status_code in (401, 404)

    kid = {"kid": key.key_id}
    forged = [jwt.encode(claims, Ed25519PrivateKey.generate(), "EdDSA", kid), jwt.encode(claims, None, "none", kid)]
    for bad in (*forged, jwt.encode(claims, "k" * 32, "HS256", kid), "eyJ", None, hookline.key(tenant="other")):
        assert fetch(hookline, url, bad).status_code in (400, 401, 403, 422)

    hookline.advance(3400)
    assert fetch(hookline, url, token).status_code == 200
    hookline.advance(201)
    assert "expired" in fetch(hookline, url, token).text
    assert fetch(hookline, url, hookline.key("viewer")).status_code == 200


def test_old_keys_stay_in_the_jwks_until_they_are_retired(hookline, receiver):
    hookline.endpoint(receiver.url, profile="instant")
    publish_changes(hookline)
    receiver.wait()
    (old,) = fetch(hookline, JWKS, None).json()["keys"]
    assert old | {"kid": "", "x": ""} == {
        "kty": "OKP",
        "crv": "Ed25519",
        "alg": "EdDSA",
        "use": "sig",
        "kid": "",
        "x": "",
    }
    with Api(hookline.url, hookline.key()) as tenant:
        assert tenant.post("/v1/signing-keys").status_code == 403

    kid = hookline.ok("POST", "/v1/signing-keys")["kid"]
    publish_changes(hookline)
    requests = receiver.wait(2)
    assert [f"kid={kid}," in request.headers["instant-signature"] for request in requests] == [False, True]

    def holding():
        return [
            (instant(each.body, each.headers, hookline.url), fetch(hookline, *each.json.values()).is_success)
            for each in requests
        ]

    assert holding() == [(True, True), (True, True)]
    assert hookline.delete(f"/v1/signing-keys/{kid}").status_code == 409
    hookline.ok("DELETE", f"/v1/signing-keys/{old['kid']}")
    assert holding() == [(False, False), (True, True)]


def test_the_payload_can_be_fetched_while_its_delivery_or_a_test_is_open(hookline, receiver):
    fetched = []

    def answer(request):
        fetched.append(fetch(hookline, *request.json.values()).json())
        return 200

    receiver.answer = answer
    endpoint = hookline.endpoint(receiver.url, profile="instant")
    publish_changes(hookline)
    hookline.wait_deliveries("success")
    hookline.ok("POST", f"{path_of(endpoint)}/test")
    assert [payload["data"][0]["namespace"] for payload in fetched] == ["orders", "webhook.test"]
