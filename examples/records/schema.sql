-- For SQLite. On PostgreSQL, write bytea for BLOB.
CREATE TABLE namespaces (
  namespace text PRIMARY KEY,
  customer_id text NOT NULL
);

CREATE TABLE records (
  key text PRIMARY KEY,
  namespace text NOT NULL REFERENCES namespaces ON DELETE CASCADE,
  resource text NOT NULL,
  version text NOT NULL,
  content_type text NOT NULL,
  ttl_seconds integer NOT NULL,
  data BLOB NOT NULL,
  -- A cascade deletes a record after its namespace has gone, so each record says whose it is.
  customer_id text NOT NULL
);
