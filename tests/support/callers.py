"""Clients that hold one kind of credential each."""

from tests.support.hookline import TENANT, Api


def with_key(server, role="admin", tenant=TENANT):
    return Api(server.url, server.key(role, tenant))


def signed_in(server, token):
    """A browser: it sends the session's cookie and its CSRF token, and no key."""
    browser = Api(server.url, None)
    browser.headers["X-CSRF-Token"] = browser.ok("POST", "/v1/sessions", {"token": token})["csrf_token"]
    return browser


def in_portal(server, tenant=TENANT, read_only=False):
    link = server.ok("POST", f"/v1/tenants/{tenant}/portal-links", {"read_only": read_only})
    return signed_in(server, link["url"].partition("#token=")[2])
