"""The operator's own databases: the outbox relay, row capture and the SQL gate."""
