"""A new tenant with one of everything, so that any route can be called on something that exists."""

import itertools
import re

from tests.support.rows import change, commit

PROFILES = ("standard", "instant", "resolvedb", "persql", "postbreeze", "svix")
SOURCE = "shop"
TYPE = "posts.created"
_numbers = itertools.count()


class World:
    def __init__(self, server, url, profiles=PROFILES):
        self.server = server
        self.tenant = tenant = f"tenant-{next(_numbers)}"
        server.ok("PUT", f"/v1/tenants/{tenant}")
        self._endpoints = {name: server.endpoint(url, tenant, profile=name, source=SOURCE)["id"] for name in profiles}
        # The catalogue is shared, and a test may have changed this entry.
        server.delete(f"/v1/event-types/{TYPE}")
        server.ok("PUT", f"/v1/event-types/{TYPE}", {"example": {}})
        (event,) = commit(server, change("posts", "create"), tenant=tenant, source=SOURCE)
        self._deliveries = {
            each["endpoint_id"]: server.wait_attempts(each["id"], tenant=tenant) for each in server.deliveries(tenant)
        }
        self._values = {
            "tenant": tenant,
            "source": SOURCE,
            "event": event["id"],
            "position": f"0/0/{event['seq']}",
            "type": TYPE,
        }

    def value(self, parameter, profile="standard"):
        """What a path's parameter stands for. An endpoint, and what belongs to one, is of `profile`."""
        server, endpoint = self.server, self._endpoints[profile]
        match parameter:
            case "endpoint":
                return endpoint
            case "delivery":
                return self._deliveries[endpoint]["id"]
            case "attempt":
                return self._deliveries[endpoint]["attempts"][0]["id"]
            case "key":
                return server.ok("POST", "/v1/keys", {"name": "spare", "role": "viewer", "tenant": self.tenant})["id"]
            case "kid":
                server.ok("POST", "/v1/signing-keys")
                return server.ok("GET", "/v1/signing-keys")["data"][-1]["kid"]
        assert parameter in self._values, f"say here what {{{parameter}}} stands for"
        return self._values[parameter]


def parameters_of(path):
    return re.findall(r"{(\w+)[^}]*}", path)
