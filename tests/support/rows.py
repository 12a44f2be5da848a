"""Changes, as `POST /changes` takes them."""

from tests.support.hookline import TENANT


def change(table, action, id="1", **more):
    before = None if action == "create" else {"id": id, "title": "old"}
    after = None if action == "delete" else {"id": id, "title": "new"}
    return {"table": table, "action": action, "id": id, "before": before, "after": after, **more}


def commit(server, *changes, tenant=TENANT, source=None):
    return server.ok("POST", f"/v1/tenants/{tenant}/changes", {"source": source, "changes": changes})["data"]
