SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.api_keys (
    id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL,
    role text NOT NULL,
    tenant_id text COLLATE pg_catalog."C",
    created_at double precision NOT NULL,
    holder text NOT NULL COLLATE pg_catalog."C",
    token_hash text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.approvals (
    token text NOT NULL COLLATE pg_catalog."C",
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    sql text NOT NULL,
    params text NOT NULL,
    hits text NOT NULL,
    status text NOT NULL COLLATE pg_catalog."C",
    asked_by text NOT NULL,
    asked_by_name text NOT NULL,
    asked_by_holder text NOT NULL,
    reviewed_by text,
    reviewed_by_name text,
    execution text COLLATE pg_catalog."C",
    row_counts text,
    error text,
    created_at double precision NOT NULL,
    expires_at double precision NOT NULL,
    resolved_at double precision
);
CREATE TABLE public.attempts (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    delivery_id text NOT NULL COLLATE pg_catalog."C",
    number integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    endpoint_id text NOT NULL COLLATE pg_catalog."C",
    trigger text NOT NULL,
    started_at double precision NOT NULL,
    url text NOT NULL,
    request_headers text NOT NULL,
    succeeded boolean NOT NULL,
    status_code integer,
    error_type text,
    error text,
    duration_ms integer NOT NULL,
    trace_id text,
    response_headers text NOT NULL,
    response_body bytea NOT NULL
);
CREATE TABLE public.deliveries (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    endpoint_id text NOT NULL COLLATE pg_catalog."C",
    seq bigint NOT NULL,
    members text,
    event_id text NOT NULL COLLATE pg_catalog."C",
    event_type text NOT NULL COLLATE pg_catalog."C",
    size bigint NOT NULL,
    status text NOT NULL COLLATE pg_catalog."C",
    attempt_count integer NOT NULL,
    step integer NOT NULL,
    trigger text NOT NULL,
    next_attempt_at double precision,
    status_code integer,
    error_type text,
    duration_ms integer,
    redelivered_at double precision,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL
);
CREATE TABLE public.endpoints (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    profile text NOT NULL,
    event_types text,
    scopes text,
    actions text,
    source text,
    filter text,
    url text NOT NULL,
    name text NOT NULL,
    external_id text COLLATE pg_catalog."C",
    former_id text COLLATE pg_catalog."C",
    metadata text NOT NULL,
    headers text,
    secrets text,
    retry_schedule text,
    timeout double precision,
    rate_limit double precision,
    max_in_flight integer,
    ordered boolean NOT NULL,
    status text NOT NULL,
    disabled_reason text,
    gaps text NOT NULL,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL
);
CREATE TABLE public.event_types (
    type text NOT NULL COLLATE pg_catalog."C",
    description text NOT NULL,
    schema text,
    example text,
    internal boolean NOT NULL,
    archived boolean NOT NULL,
    deprecated boolean NOT NULL,
    metadata text NOT NULL,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL
);
CREATE TABLE public.events (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    seq bigint NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL COLLATE pg_catalog."C",
    created_at double precision NOT NULL,
    scopes text NOT NULL,
    source text,
    external_id text COLLATE pg_catalog."C",
    change text,
    changeset bigint,
    content_type text,
    audience text COLLATE pg_catalog."C",
    traceparent text,
    erased boolean NOT NULL,
    publish_key text COLLATE pg_catalog."C",
    publish_note text,
    data bytea NOT NULL
);
CREATE TABLE public.grants (
    token_hash text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    key_id text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL,
    tenant_id text COLLATE pg_catalog."C",
    portal boolean NOT NULL,
    expires_at double precision NOT NULL
);
CREATE TABLE public.hookline_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.installation (
    id integer NOT NULL,
    revision text NOT NULL,
    key_check text
);
CREATE TABLE public.lanes (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    endpoint_id text NOT NULL COLLATE pg_catalog."C",
    due_at double precision,
    owner text COLLATE pg_catalog."C",
    revision bigint DEFAULT 0 NOT NULL,
    failed_attempts bigint DEFAULT 0 NOT NULL,
    failed_deliveries bigint DEFAULT 0 NOT NULL,
    failing_since double precision,
    paused_until double precision DEFAULT 0 NOT NULL,
    next_send_at double precision DEFAULT 0 NOT NULL,
    total bigint DEFAULT 0 NOT NULL,
    delivered bigint DEFAULT 0 NOT NULL,
    failed bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.purges (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    endpoint_id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.replies (
    key text NOT NULL COLLATE pg_catalog."C",
    fingerprint text,
    reply text,
    expires_at double precision NOT NULL
);
CREATE TABLE public.rollups (
    tenant_id text NOT NULL COLLATE pg_catalog."C",
    endpoint_id text NOT NULL COLLATE pg_catalog."C",
    hour integer NOT NULL,
    bucket integer NOT NULL,
    succeeded bigint DEFAULT 0 NOT NULL,
    failed bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.signing_keys (
    kid text NOT NULL COLLATE pg_catalog."C",
    secret text,
    created_at double precision NOT NULL
);
CREATE TABLE public.sources (
    name text NOT NULL COLLATE pg_catalog."C",
    owner text COLLATE pg_catalog."C",
    expires_at double precision DEFAULT 0 NOT NULL,
    receipt text,
    health text
);
CREATE TABLE public.tenants (
    id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL,
    plan text,
    external_id text COLLATE pg_catalog."C",
    metadata text NOT NULL,
    rate_limit double precision,
    created_at double precision NOT NULL,
    updated_at double precision NOT NULL,
    "position" text NOT NULL COLLATE pg_catalog."C",
    seq bigint DEFAULT 0 NOT NULL,
    revision text NOT NULL,
    paid_until double precision DEFAULT 0 NOT NULL
);
CREATE TABLE public.workers (
    id text NOT NULL COLLATE pg_catalog."C",
    expires_at double precision NOT NULL
);
INSERT INTO public.api_keys VALUES ('key_01a0c4506cfb700f85504f806ddfb7a9', 'test', 'viewer', 'acme', 1790000000.253, 'key_01a0c4506cfb700f85504f806ddfb7a9', '7babbdca9c93e06cdd4246d729f515259224e5434ffbd10311a1f2f43d0f62b0');
INSERT INTO public.attempts VALUES ('acme', 'dlv_01a0c4506d21700f85508f806ddfb7a9', 1, 'att_01a0c4506d7d700f8550df806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 'scheduled', 1790000000.381, 'http://127.0.0.1:9/orders', '[["Content-Type", "application/json"], ["User-Agent", "Hookline-Webhooks/1"], ["webhook-id", "dlv_01a0c4506d21700f85508f806ddfb7a9"], ["webhook-timestamp", "1790000000"], ["webhook-signature", "v1,usChmetDfWaw0HLVCQmyuX6rbTINxUkXDGmI5Waotvg="], ["X-Team", "********"]]', true, 200, NULL, NULL, 2, NULL, '[["Content-Length", "2"]]', '\x6f6b');
INSERT INTO public.attempts VALUES ('acme', 'dlv_01a0c4506d49700f8550af806ddfb7a9', 1, 'att_01a0c4506da7700f85510f806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 'scheduled', 1790000000.423, 'http://127.0.0.1:9/orders', '[["Content-Type", "application/json"], ["User-Agent", "Hookline-Webhooks/1"], ["webhook-id", "dlv_01a0c4506d49700f8550af806ddfb7a9"], ["webhook-timestamp", "1790000000"], ["webhook-signature", "v1,W/0k4yEzJ/brWClg54I3gI142Q85XyjO1LatCni2fLo="], ["X-Team", "********"]]', false, 500, NULL, NULL, 2, NULL, '[["Content-Length", "2"]]', '\x6f6b');
INSERT INTO public.attempts VALUES ('acme', 'dlv_01a0c4506d49700f8550af806ddfb7a9', 2, 'att_01a0c4515c20700f85511f806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 'scheduled', 1790000061.472, 'http://127.0.0.1:9/orders', '[["Content-Type", "application/json"], ["User-Agent", "Hookline-Webhooks/1"], ["webhook-id", "dlv_01a0c4506d49700f8550af806ddfb7a9"], ["webhook-timestamp", "1790000061"], ["webhook-signature", "v1,ayCH4HnUgBidZkkhRb6lBiqfkvUbE/BHmPP8o0K0Hrg="], ["X-Team", "********"]]', false, 500, NULL, NULL, 1, NULL, '[["Content-Length", "2"]]', '\x6f6b');
INSERT INTO public.attempts VALUES ('acme', 'dlv_01a0c4506d6f700f8550cf806ddfb7a9', 1, 'att_01a0c4515c3e700f85512f806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 'scheduled', 1790000061.502, 'http://127.0.0.1:9/orders', '[["Content-Type", "application/json"], ["User-Agent", "Hookline-Webhooks/1"], ["webhook-id", "dlv_01a0c4506d6f700f8550cf806ddfb7a9"], ["webhook-timestamp", "1790000061"], ["webhook-signature", "v1,8a963q+noqdwzL0BXnlc5iJ8xhbiPbefaR3jRoiotF0="], ["X-Team", "********"]]', false, 500, NULL, NULL, 1, NULL, '[["Content-Length", "2"]]', '\x6f6b');
INSERT INTO public.attempts VALUES ('acme', 'dlv_01a0c4515c5d700f85515f806ddfb7a9', 1, 'att_01a0c4515c76700f85516f806ddfb7a9', 'ep_01a0c4506d13700f85506f806ddfb7a9', 'scheduled', 1790000061.558, 'http://127.0.0.1:9/rows', '[["Content-Type", "application/json; charset=utf-8"], ["User-Agent", "Instant Webhook Sender"], ["Idempotency-Key", "cf221a1f-ecdf-b46c-1858-ae897efdce28"], ["Instant-Signature", "t=1790000061,kid=810751668087,v1=17a5481a42670e3b8cf95be7850db9230076416c54fbf59c2cb6e966810eb094a29f8d451ecf893bec0b7c1168bce2b953253c2fe0aece8758f196c4819ff508"]]', false, 500, NULL, NULL, 2, NULL, '[["Content-Length", "2"]]', '\x6f6b');
INSERT INTO public.deliveries VALUES ('acme', 'dlv_01a0c4506d21700f85508f806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 1, NULL, 'evt_01a0c4506d21700f85507f806ddfb7a9', 'order.paid', 38, 'success', 1, 1, 'scheduled', NULL, 200, NULL, 2, NULL, 1790000000.289, 1790000000.384);
INSERT INTO public.deliveries VALUES ('acme', 'dlv_01a0c4506d9d700f8550ff806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 4, NULL, 'evt_01a0c4506d9d700f8550ef806ddfb7a9', 'order.paid', 38, 'pending', 0, 0, 'scheduled', 1790000000.413, NULL, NULL, NULL, NULL, 1790000000.413, 1790000000.413);
INSERT INTO public.deliveries VALUES ('acme', 'dlv_01a0c4506d49700f8550af806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 2, NULL, 'evt_01a0c4506d49700f85509f806ddfb7a9', 'order.paid', 38, 'failed', 2, 2, 'scheduled', NULL, 500, NULL, 1, NULL, 1790000000.329, 1790000061.474);
INSERT INTO public.deliveries VALUES ('acme', 'dlv_01a0c4506d6f700f8550cf806ddfb7a9', 'ep_01a0c4506d03700f85505f806ddfb7a9', 3, NULL, 'evt_01a0c4506d6f700f8550bf806ddfb7a9', 'order.paid', 38, 'error', 1, 1, 'scheduled', 1790000121.503, 500, NULL, 1, NULL, 1790000000.367, 1790000061.504);
INSERT INTO public.deliveries VALUES ('acme', 'dlv_01a0c4515c5d700f85515f806ddfb7a9', 'ep_01a0c4506d13700f85506f806ddfb7a9', 5, '[5, 6]', 'evt_01a0c4515c5d700f85513f806ddfb7a9', 'rows.created', 144, 'error', 1, 1, 'scheduled', 1790000121.56, 500, NULL, 2, NULL, 1790000061.533, 1790000061.561);
INSERT INTO public.endpoints VALUES ('acme', 'ep_01a0c4506d03700f85505f806ddfb7a9', 'standard', '["order.*"]', NULL, NULL, NULL, NULL, 'http://127.0.0.1:9/orders', '', NULL, NULL, '{}', '65bd86d9.SU2NTvhmiVs+O4HAIiKJxyAYfhkZRnukBQPr6l5gMXMgZQudaddx+uoy0NIB', '65bd86d9.tNFvJxP5cfaszFFCwbJJgf5RteAN7A0JEUU/4XthBhvCVcleHSXLs2b6yioyFMveNB6RJvQCWphTyxXKXkAR9ef1e1eYEWOROoXeBfsG+3l6f4/t3d3QWtotFvJUyQWwcSJB6xuLWHmwAg==', '[60.0]', NULL, NULL, NULL, true, 'active', NULL, '[]', 1790000000.259, 1790000000.259);
INSERT INTO public.endpoints VALUES ('acme', 'ep_01a0c4506d13700f85506f806ddfb7a9', 'instant', NULL, '["rows"]', NULL, NULL, NULL, 'http://127.0.0.1:9/rows', '', NULL, NULL, '{}', '65bd86d9.qRSOziCW2hyGkemiqhuUk/1Sjcs8D5ho0JpEBDZf', '65bd86d9.EgHqUihPN88sj1/wiVjy3QKZqGP/IVwoZVkIb9rF', NULL, NULL, NULL, NULL, false, 'active', NULL, '[]', 1790000000.275, 1790000000.275);
INSERT INTO public.event_types VALUES ('order.paid', 'Paid.', '{"required":["total"]}', NULL, false, false, false, '{}', 1790000000.24, 1790000000.24);
INSERT INTO public.events VALUES ('acme', 1, 'evt_01a0c4506d21700f85507f806ddfb7a9', 'order.paid', 1790000000.289, '[]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 'order-0', '["fbe903609398481edbba9ca76adf6c47", 1]', '\x7b22746f74616c223a20312e302c20226e6f7465223a2022636166c3a9205c7530303030227d');
INSERT INTO public.events VALUES ('acme', 2, 'evt_01a0c4506d49700f85509f806ddfb7a9', 'order.paid', 1790000000.329, '[]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 'order-1', '["fbe903609398481edbba9ca76adf6c47", 1]', '\x7b22746f74616c223a20312e302c20226e6f7465223a2022636166c3a9205c7530303030227d');
INSERT INTO public.events VALUES ('acme', 3, 'evt_01a0c4506d6f700f8550bf806ddfb7a9', 'order.paid', 1790000000.367, '[]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 'order-2', '["fbe903609398481edbba9ca76adf6c47", 1]', '\x7b22746f74616c223a20312e302c20226e6f7465223a2022636166c3a9205c7530303030227d');
INSERT INTO public.events VALUES ('acme', 4, 'evt_01a0c4506d9d700f8550ef806ddfb7a9', 'order.paid', 1790000000.413, '[]', NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 'order-3', '["fbe903609398481edbba9ca76adf6c47", 1]', '\x7b22746f74616c223a20312e302c20226e6f7465223a2022636166c3a9205c7530303030227d');
INSERT INTO public.events VALUES ('acme', 5, 'evt_01a0c4515c5d700f85513f806ddfb7a9', 'rows.created', 1790000061.533, '["rows"]', NULL, NULL, '{"name": "rows", "table": "rows", "action": "create", "has_row": true, "unchanged": false, "identifiers": ["id"]}', 5, NULL, NULL, NULL, false, NULL, NULL, '\x7b227461626c65223a22726f7773222c226964223a312c22616374696f6e223a22637265617465222c226265666f7265223a6e756c6c2c226166746572223a7b226964223a317d7d');
INSERT INTO public.events VALUES ('acme', 6, 'evt_01a0c4515c5d700f85514f806ddfb7a9', 'rows.created', 1790000061.533, '["rows"]', NULL, NULL, '{"name": "rows", "table": "rows", "action": "create", "has_row": true, "unchanged": false, "identifiers": ["id"]}', 5, NULL, NULL, NULL, false, NULL, NULL, '\x7b227461626c65223a22726f7773222c226964223a322c22616374696f6e223a22637265617465222c226265666f7265223a6e756c6c2c226166746572223a7b226964223a327d7d');
INSERT INTO public.hookline_version VALUES ('0001');
INSERT INTO public.installation VALUES (1, 'b8ce1e732e86f031', '65bd86d9.mpB/SaVlNzrftglDCjttvN7GvkvTkA4vIVh6Yn73w+t5Gg3D');
INSERT INTO public.lanes VALUES ('acme', 'ep_01a0c4506d03700f85505f806ddfb7a9', 1790000121.503, NULL, 0, 3, 1, 1790000000.425, 0, 0, 4, 1, 1);
INSERT INTO public.lanes VALUES ('acme', 'ep_01a0c4506d13700f85506f806ddfb7a9', 1790000121.56, NULL, 0, 1, 0, 1790000061.56, 0, 0, 1, 0, 0);
INSERT INTO public.rollups VALUES ('acme', 'ep_01a0c4506d03700f85505f806ddfb7a9', 497222, 4, 1, 1);
INSERT INTO public.rollups VALUES ('acme', 'ep_01a0c4506d03700f85505f806ddfb7a9', 497222, 0, 0, 2);
INSERT INTO public.rollups VALUES ('acme', 'ep_01a0c4506d13700f85506f806ddfb7a9', 497222, 4, 0, 1);
INSERT INTO public.signing_keys VALUES ('810751668087', '65bd86d9.3g4Yw0CDOPxbOChwn0eRe3Et2H90c3MAdL6aCuJb1xa5nkz/+YzVT148QzHNbcDtIBVZJnI+qKHI0jQyqEXFGiYg3odKP9FMV7RoRh8=', 1790000000.172);
INSERT INTO public.tenants VALUES ('acme', 'Acme', NULL, NULL, '{"region":"eu"}', NULL, 1790000000.216, 1790000000.216, 'ten_01a0c4506cd8700f85503f806ddfb7a9', 6, '87732425f06ffbd3', 0);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.approvals
    ADD CONSTRAINT approvals_pkey PRIMARY KEY (token);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT attempts_pkey PRIMARY KEY (tenant_id, delivery_id, number);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (tenant_id, id);
ALTER TABLE ONLY public.endpoints
    ADD CONSTRAINT endpoints_pkey PRIMARY KEY (tenant_id, id);
ALTER TABLE ONLY public.event_types
    ADD CONSTRAINT event_types_pkey PRIMARY KEY (type);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (tenant_id, seq);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (token_hash);
ALTER TABLE ONLY public.hookline_version
    ADD CONSTRAINT hookline_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_pkey PRIMARY KEY (tenant_id, endpoint_id);
ALTER TABLE ONLY public.purges
    ADD CONSTRAINT purges_pkey PRIMARY KEY (tenant_id, endpoint_id);
ALTER TABLE ONLY public.replies
    ADD CONSTRAINT replies_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.rollups
    ADD CONSTRAINT rollups_pkey PRIMARY KEY (tenant_id, endpoint_id, hour, bucket);
ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (kid);
ALTER TABLE ONLY public.sources
    ADD CONSTRAINT sources_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX api_keys_by_tenant ON public.api_keys USING btree (tenant_id, id);
CREATE UNIQUE INDEX api_keys_by_token ON public.api_keys USING btree (token_hash);
CREATE INDEX approvals_by_execution ON public.approvals USING btree (execution) WHERE (execution IS NOT NULL);
CREATE INDEX approvals_by_expiry ON public.approvals USING btree (expires_at);
CREATE INDEX approvals_by_status ON public.approvals USING btree (status, token);
CREATE INDEX approvals_by_tenant ON public.approvals USING btree (tenant_id, token);
CREATE INDEX attempts_by_endpoint ON public.attempts USING btree (tenant_id, endpoint_id, id);
CREATE INDEX deliveries_by_endpoint ON public.deliveries USING btree (tenant_id, endpoint_id, status, id);
CREATE UNIQUE INDEX deliveries_by_seq ON public.deliveries USING btree (tenant_id, seq, endpoint_id);
CREATE INDEX deliveries_by_status ON public.deliveries USING btree (tenant_id, status, id);
CREATE INDEX deliveries_by_type ON public.deliveries USING btree (tenant_id, event_type, status, id, endpoint_id);
CREATE INDEX deliveries_owed ON public.deliveries USING btree (tenant_id, endpoint_id, next_attempt_at, seq) WHERE (next_attempt_at IS NOT NULL);
CREATE INDEX deliveries_owed_in_order ON public.deliveries USING btree (tenant_id, endpoint_id, seq) WHERE (next_attempt_at IS NOT NULL);
CREATE UNIQUE INDEX endpoints_by_external_id ON public.endpoints USING btree (tenant_id, external_id) WHERE (external_id IS NOT NULL);
CREATE UNIQUE INDEX endpoints_by_former_id ON public.endpoints USING btree (tenant_id, former_id) WHERE (former_id IS NOT NULL);
CREATE UNIQUE INDEX events_by_external_id ON public.events USING btree (tenant_id, external_id) WHERE (external_id IS NOT NULL);
CREATE UNIQUE INDEX events_by_id ON public.events USING btree (tenant_id, id);
CREATE UNIQUE INDEX events_by_publish_key ON public.events USING btree (tenant_id, publish_key) WHERE (publish_key IS NOT NULL);
CREATE INDEX events_by_type ON public.events USING btree (tenant_id, type, id);
CREATE INDEX grants_by_expiry ON public.grants USING btree (expires_at);
CREATE INDEX lanes_by_owner ON public.lanes USING btree (owner) WHERE (owner IS NOT NULL);
CREATE INDEX lanes_due ON public.lanes USING btree (due_at) WHERE ((owner IS NULL) AND (due_at IS NOT NULL));
CREATE INDEX replies_by_expiry ON public.replies USING btree (expires_at);
CREATE INDEX rollups_by_hour ON public.rollups USING btree (hour);
CREATE UNIQUE INDEX tenants_by_external_id ON public.tenants USING btree (external_id) WHERE (external_id IS NOT NULL);
CREATE UNIQUE INDEX tenants_by_position ON public.tenants USING btree ("position");
