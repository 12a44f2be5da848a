"""A source with its SQL gate enabled, and a server in front of it."""

from tests.support.callers import with_key
from tests.support.hookline import T

SQL = "/v1/sources/shop/sql"
RULE = {"table_glob": "production_*", "require_approval": True, "note": "Customer data"}
TABLES = ("notes", "orders", "production_users")


class Shop:
    """Each table has the columns `id` and `n`, and the row (1, 0). Only `orders` is captured."""

    def __init__(self, app, start):
        self.app, self._start = app, start
        for table in TABLES:
            self.direct(
                f"CREATE TABLE {table} (id integer PRIMARY KEY, n integer)", f"INSERT INTO {table} VALUES (1, 0)"
            )
        app.install({"orders": {}}, gate={"enabled": True, "rules": [RULE]})
        self.source = app.source

    def config(self, source=None, **gate):
        return {"shop": self.app.config | {"gate": self.app.config["gate"] | gate} | (source or {})}

    def serve(self, source=None, **gate):
        self.server = self._start(sources=self.config(source, **gate))
        self.agent, self.reviewer = (with_key(self.server) for _ in range(2))
        return self.server

    def direct(self, *statements):
        """Run statements as the application would, and return the last one's rows."""
        return [self.app.run(statement) for statement in statements][-1]

    def n(self, table="production_users"):
        return self.direct(f"SELECT sum(n) FROM {table}")[0][0]

    def sql(self, sql, *params):
        return self.agent.post(SQL, json={"sql": sql, "params": params})

    def run(self, sql, *params):
        response = self.sql(sql, *params)
        assert response.status_code == 200, f"{sql}: {response.text}"
        return response.json()["results"]

    def hold(self, sql="UPDATE production_users SET n = n + 1", *params):
        """Return the approval's path."""
        response = self.sql(sql, *params)
        assert response.status_code == 202, f"{sql}: {response.text}"
        return f"/v1/approvals/{response.json()['approval']['token']}"

    def event_types(self):
        """Oldest first, once the relay has caught up."""
        self.app.drain()
        return [event["type"] for event in self.server.ok("GET", f"{T}/events?limit=250")["data"]][::-1]
