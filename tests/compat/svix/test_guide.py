import pytest

from tests.support.docs import following
from tests.support.hookline import ADMIN_TOKEN, Api


@pytest.mark.one_engine
def test_the_guide_moves_an_application_whose_receiver_keeps_its_secret(start, new_receiver, tmp_path):
    old, receiver = start(dev=True), new_receiver(None)
    old.ok("POST", "/api/v1/app", {"name": "Shop", "uid": "shop"})
    old.ok("POST", "/api/v1/app/shop/endpoint", {"url": receiver.url, "uid": "orders"})
    token = "the-token-of-the-new-server"
    variables = {"SVIX_URL": old.url, "SVIX_AUTH_TOKEN": ADMIN_TOKEN}
    variables |= dict.fromkeys(("HOOKLINE_ADMIN_TOKEN", "HOOKLINE_TOKEN"), token)

    with following("docs/from-svix.md", tmp_path, variables=variables) as reader, Api(reader.url, token) as new:
        (request,) = receiver.wait()
        assert (request.json, request.headers["authorization"]) == ({"total": 12}, "Bearer abc")
        secret = "/api/v1/app/shop/endpoint/orders/secret"
        assert new.ok("GET", secret) == old.ok("GET", secret)
