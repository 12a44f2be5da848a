INSERT INTO namespaces VALUES ('acme', 'customer-7'), ('staging', 'customer-7');

INSERT INTO records VALUES
  ('api-key.config.acme.v1', 'acme', 'config', 'v1', 'application/json', 60, CAST('{"theme":"dark"}' AS BLOB), 'customer-7');

UPDATE records SET ttl_seconds = 300;

DELETE FROM namespaces WHERE namespace = 'acme';
