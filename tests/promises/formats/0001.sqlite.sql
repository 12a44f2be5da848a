BEGIN TRANSACTION;
CREATE TABLE api_keys (
	id TEXT NOT NULL, 
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	tenant_id TEXT, 
	created_at DOUBLE NOT NULL, 
	holder TEXT NOT NULL, 
	token_hash TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "api_keys" VALUES('key_01a0c4506db0700f854d2f806ddfb7a9','test','viewer','acme',1790000000.434,'key_01a0c4506db0700f854d2f806ddfb7a9','a0ed43e7811bc40400213cc8b4296c271658215daea94c1de6c30d231b5ff659');
CREATE TABLE approvals (
	token TEXT NOT NULL, 
	tenant_id TEXT NOT NULL, 
	source TEXT NOT NULL, 
	sql TEXT NOT NULL, 
	params TEXT NOT NULL, 
	hits TEXT NOT NULL, 
	status TEXT NOT NULL, 
	asked_by TEXT NOT NULL, 
	asked_by_name TEXT NOT NULL, 
	asked_by_holder TEXT NOT NULL, 
	reviewed_by TEXT, 
	reviewed_by_name TEXT, 
	execution TEXT, 
	row_counts TEXT, 
	error TEXT, 
	created_at DOUBLE NOT NULL, 
	expires_at DOUBLE NOT NULL, 
	resolved_at DOUBLE, 
	PRIMARY KEY (token)
);
CREATE TABLE attempts (
	tenant_id TEXT NOT NULL, 
	delivery_id TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	id TEXT NOT NULL, 
	endpoint_id TEXT NOT NULL, 
	"trigger" TEXT NOT NULL, 
	started_at DOUBLE NOT NULL, 
	url TEXT NOT NULL, 
	request_headers TEXT NOT NULL, 
	succeeded BOOLEAN NOT NULL, 
	status_code INTEGER, 
	error_type TEXT, 
	error TEXT, 
	duration_ms INTEGER NOT NULL, 
	trace_id TEXT, 
	response_headers TEXT NOT NULL, 
	response_body BLOB NOT NULL, 
	PRIMARY KEY (tenant_id, delivery_id, number)
);
INSERT INTO "attempts" VALUES('acme','dlv_01a0c4506e5c700f854d6f806ddfb7a9',1,'att_01a0c4506ea1700f854d9f806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9','scheduled',1790000000.673,'http://127.0.0.1:9/orders','[["Content-Type","application/json"],["User-Agent","Hookline-Webhooks/1"],["webhook-id","dlv_01a0c4506e5c700f854d6f806ddfb7a9"],["webhook-timestamp","1790000000"],["webhook-signature","v1,LACd2Jrq6DWM0bPAcSaGHcVeZglGoETAd1mZZ7R2+K4="],["X-Team","********"]]',1,200,NULL,NULL,4,NULL,'[["Content-Length","2"]]',X'6F6B');
INSERT INTO "attempts" VALUES('acme','dlv_01a0c4506e86700f854d8f806ddfb7a9',1,'att_01a0c4506ebf700f854dcf806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9','scheduled',1790000000.703,'http://127.0.0.1:9/orders','[["Content-Type","application/json"],["User-Agent","Hookline-Webhooks/1"],["webhook-id","dlv_01a0c4506e86700f854d8f806ddfb7a9"],["webhook-timestamp","1790000000"],["webhook-signature","v1,3DQK8j53+zNhy7VUuxV42QSzXnR1cm9PdVaHouN2Bk4="],["X-Team","********"]]',0,500,NULL,NULL,2,NULL,'[["Content-Length","2"]]',X'6F6B');
INSERT INTO "attempts" VALUES('acme','dlv_01a0c4506e86700f854d8f806ddfb7a9',2,'att_01a0c4515d1d700f854dff806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9','scheduled',1790000061.725,'http://127.0.0.1:9/orders','[["Content-Type","application/json"],["User-Agent","Hookline-Webhooks/1"],["webhook-id","dlv_01a0c4506e86700f854d8f806ddfb7a9"],["webhook-timestamp","1790000061"],["webhook-signature","v1,+AIWQNT+VRvaPogyHs7BHpCKkUByS9DELo50J6JiBaQ="],["X-Team","********"]]',0,500,NULL,NULL,5,NULL,'[["Content-Length","2"]]',X'6F6B');
INSERT INTO "attempts" VALUES('acme','dlv_01a0c4506ea6700f854dbf806ddfb7a9',1,'att_01a0c4515d27700f854e0f806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9','scheduled',1790000061.735,'http://127.0.0.1:9/orders','[["Content-Type","application/json"],["User-Agent","Hookline-Webhooks/1"],["webhook-id","dlv_01a0c4506ea6700f854dbf806ddfb7a9"],["webhook-timestamp","1790000061"],["webhook-signature","v1,kEws1IrtA8LiAbuwQzzb13j/6W3bM7BCG4Ozlk6oy/s="],["X-Team","********"]]',0,500,NULL,NULL,1,NULL,'[["Content-Length","2"]]',X'6F6B');
INSERT INTO "attempts" VALUES('acme','dlv_01a0c4515d48700f854e3f806ddfb7a9',1,'att_01a0c4515d56700f854e4f806ddfb7a9','ep_01a0c4506e54700f854d4f806ddfb7a9','scheduled',1790000061.782,'http://127.0.0.1:9/rows','[["Content-Type","application/json; charset=utf-8"],["User-Agent","Instant Webhook Sender"],["Idempotency-Key","cc9cb871-d3b0-c675-a002-7a468c642e40"],["Instant-Signature","t=1790000061,kid=363788753871,v1=02b52b7b101f093d1dd9a4e7f096ed87298f3ff39e32d833ff0a376af1268e331eaec9ae98060c3d872f5747489bfcf9bf616e84f68e4e2b20b69cf9e991da07"]]',0,500,NULL,NULL,2,NULL,'[["Content-Length","2"]]',X'6F6B');
CREATE TABLE deliveries (
	tenant_id TEXT NOT NULL, 
	id TEXT NOT NULL, 
	endpoint_id TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	members TEXT, 
	event_id TEXT NOT NULL, 
	event_type TEXT NOT NULL, 
	size BIGINT NOT NULL, 
	status TEXT NOT NULL, 
	attempt_count INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	"trigger" TEXT NOT NULL, 
	next_attempt_at DOUBLE, 
	status_code INTEGER, 
	error_type TEXT, 
	duration_ms INTEGER, 
	redelivered_at DOUBLE, 
	created_at DOUBLE NOT NULL, 
	updated_at DOUBLE NOT NULL, 
	PRIMARY KEY (tenant_id, id)
);
INSERT INTO "deliveries" VALUES('acme','dlv_01a0c4506e5c700f854d6f806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9',1,NULL,'evt_01a0c4506e5c700f854d5f806ddfb7a9','order.paid',38,'success',1,1,'scheduled',NULL,200,NULL,4,NULL,1790000000.604,1790000000.681);
INSERT INTO "deliveries" VALUES('acme','dlv_01a0c4506e86700f854d8f806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9',2,NULL,'evt_01a0c4506e86700f854d7f806ddfb7a9','order.paid',38,'failed',2,2,'scheduled',NULL,500,NULL,5,NULL,1790000000.646,1790000061.731);
INSERT INTO "deliveries" VALUES('acme','dlv_01a0c4506ea6700f854dbf806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9',3,NULL,'evt_01a0c4506ea6700f854daf806ddfb7a9','order.paid',38,'error',1,1,'scheduled',1790000121.736,500,NULL,1,NULL,1790000000.678,1790000061.737);
INSERT INTO "deliveries" VALUES('acme','dlv_01a0c4506ebf700f854def806ddfb7a9','ep_01a0c4506dbb700f854d3f806ddfb7a9',4,NULL,'evt_01a0c4506ebf700f854ddf806ddfb7a9','order.paid',38,'pending',0,0,'scheduled',1790000000.703,NULL,NULL,NULL,NULL,1790000000.703,1790000000.703);
INSERT INTO "deliveries" VALUES('acme','dlv_01a0c4515d48700f854e3f806ddfb7a9','ep_01a0c4506e54700f854d4f806ddfb7a9',5,'[5,6]','evt_01a0c4515d48700f854e1f806ddfb7a9','rows.created',144,'error',1,1,'scheduled',1790000121.785,500,NULL,2,NULL,1790000061.768,1790000061.788);
CREATE TABLE endpoints (
	tenant_id TEXT NOT NULL, 
	id TEXT NOT NULL, 
	profile TEXT NOT NULL, 
	event_types TEXT, 
	scopes TEXT, 
	actions TEXT, 
	source TEXT, 
	filter TEXT, 
	url TEXT NOT NULL, 
	name TEXT NOT NULL, 
	external_id TEXT, 
	former_id TEXT, 
	metadata TEXT NOT NULL, 
	headers TEXT, 
	secrets TEXT, 
	retry_schedule TEXT, 
	timeout DOUBLE, 
	rate_limit DOUBLE, 
	max_in_flight INTEGER, 
	ordered BOOLEAN NOT NULL, 
	status TEXT NOT NULL, 
	disabled_reason TEXT, 
	gaps TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	updated_at DOUBLE NOT NULL, 
	PRIMARY KEY (tenant_id, id)
);
INSERT INTO "endpoints" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9','standard','["order.*"]',NULL,NULL,NULL,NULL,'http://127.0.0.1:9/orders','',NULL,NULL,'{}','65bd86d9.IbgigIH/BylaNV2QnKSCK6LnScM42dmGVK4vMZf33UJqq0TwAGwYbO98wSwQ','65bd86d9.+r8tz2BQSE95zUv3CQQMdo9pJCDQPOM+bMq7mAtQomp9xjMS6pKu1hBwqRDY1gO/WrIfC0KbaDGxKPVBU22NL3LKWV+mt1cfsqkd8bJ69EPm5ofAxxsH3dpQBbXG4QqRp8bHPP3rUUz9Ig==','[60.0]',NULL,NULL,NULL,1,'active',NULL,'[]',1790000000.443,1790000000.443);
INSERT INTO "endpoints" VALUES('acme','ep_01a0c4506e54700f854d4f806ddfb7a9','instant',NULL,'["rows"]',NULL,NULL,NULL,'http://127.0.0.1:9/rows','',NULL,NULL,'{}','65bd86d9.lYn/1RMN1uCVOEadW3sS7whCprhAETe3b7KIWgFf','65bd86d9.tMKVg31H03gOordETwyJunBBssmL4id0qQqft7SW',NULL,NULL,NULL,NULL,0,'active',NULL,'[]',1790000000.596,1790000000.596);
CREATE TABLE event_types (
	type TEXT NOT NULL, 
	description TEXT NOT NULL, 
	schema TEXT, 
	example TEXT, 
	internal BOOLEAN NOT NULL, 
	archived BOOLEAN NOT NULL, 
	deprecated BOOLEAN NOT NULL, 
	metadata TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	updated_at DOUBLE NOT NULL, 
	PRIMARY KEY (type)
);
INSERT INTO "event_types" VALUES('order.paid','Paid.','{"required":["total"]}',NULL,0,0,0,'{}',1790000000.412,1790000000.412);
CREATE TABLE events (
	tenant_id TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	id TEXT NOT NULL, 
	type TEXT NOT NULL, 
	created_at DOUBLE NOT NULL, 
	scopes TEXT NOT NULL, 
	source TEXT, 
	external_id TEXT, 
	change TEXT, 
	changeset BIGINT, 
	content_type TEXT, 
	audience TEXT, 
	traceparent TEXT, 
	erased BOOLEAN NOT NULL, 
	publish_key TEXT, 
	publish_note TEXT, 
	data BLOB NOT NULL, 
	PRIMARY KEY (tenant_id, seq)
);
INSERT INTO "events" VALUES('acme',1,'evt_01a0c4506e5c700f854d5f806ddfb7a9','order.paid',1790000000.604,'[]',NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,'order-0','["fbe903609398481edbba9ca76adf6c47",1]',X'7B22746F74616C223A20312E302C20226E6F7465223A2022636166C3A9205C7530303030227D');
INSERT INTO "events" VALUES('acme',2,'evt_01a0c4506e86700f854d7f806ddfb7a9','order.paid',1790000000.646,'[]',NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,'order-1','["fbe903609398481edbba9ca76adf6c47",1]',X'7B22746F74616C223A20312E302C20226E6F7465223A2022636166C3A9205C7530303030227D');
INSERT INTO "events" VALUES('acme',3,'evt_01a0c4506ea6700f854daf806ddfb7a9','order.paid',1790000000.678,'[]',NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,'order-2','["fbe903609398481edbba9ca76adf6c47",1]',X'7B22746F74616C223A20312E302C20226E6F7465223A2022636166C3A9205C7530303030227D');
INSERT INTO "events" VALUES('acme',4,'evt_01a0c4506ebf700f854ddf806ddfb7a9','order.paid',1790000000.703,'[]',NULL,NULL,NULL,NULL,NULL,NULL,NULL,0,'order-3','["fbe903609398481edbba9ca76adf6c47",1]',X'7B22746F74616C223A20312E302C20226E6F7465223A2022636166C3A9205C7530303030227D');
INSERT INTO "events" VALUES('acme',5,'evt_01a0c4515d48700f854e1f806ddfb7a9','rows.created',1790000061.768,'["rows"]',NULL,NULL,'{"table":"rows","name":"rows","action":"create","identifiers":["id"],"has_row":true,"unchanged":false}',5,NULL,NULL,NULL,0,NULL,NULL,X'7B227461626C65223A22726F7773222C226964223A312C22616374696F6E223A22637265617465222C226265666F7265223A6E756C6C2C226166746572223A7B226964223A317D7D');
INSERT INTO "events" VALUES('acme',6,'evt_01a0c4515d48700f854e2f806ddfb7a9','rows.created',1790000061.768,'["rows"]',NULL,NULL,'{"table":"rows","name":"rows","action":"create","identifiers":["id"],"has_row":true,"unchanged":false}',5,NULL,NULL,NULL,0,NULL,NULL,X'7B227461626C65223A22726F7773222C226964223A322C22616374696F6E223A22637265617465222C226265666F7265223A6E756C6C2C226166746572223A7B226964223A327D7D');
CREATE TABLE grants (
	token_hash TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	key_id TEXT NOT NULL, 
	role TEXT NOT NULL, 
	tenant_id TEXT, 
	portal BOOLEAN NOT NULL, 
	expires_at DOUBLE NOT NULL, 
	PRIMARY KEY (token_hash)
);
CREATE TABLE hookline_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT hookline_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "hookline_version" VALUES('0001');
CREATE TABLE installation (
	id INTEGER NOT NULL, 
	revision TEXT NOT NULL, 
	key_check TEXT, 
	PRIMARY KEY (id)
);
INSERT INTO "installation" VALUES(1,'cf25029a329e8c6a','65bd86d9.Bvrz9QAMbUG1Hx8ggmDejeMRyeyq3kijDfQpWt7WKn+4jDMJ');
CREATE TABLE lanes (
	tenant_id TEXT NOT NULL, 
	endpoint_id TEXT NOT NULL, 
	due_at DOUBLE, 
	owner TEXT, 
	revision BIGINT DEFAULT 0 NOT NULL, 
	failed_attempts BIGINT DEFAULT 0 NOT NULL, 
	failed_deliveries BIGINT DEFAULT 0 NOT NULL, 
	failing_since DOUBLE, 
	paused_until DOUBLE DEFAULT 0 NOT NULL, 
	next_send_at DOUBLE DEFAULT 0 NOT NULL, 
	total BIGINT DEFAULT 0 NOT NULL, 
	delivered BIGINT DEFAULT 0 NOT NULL, 
	failed BIGINT DEFAULT 0 NOT NULL, 
	PRIMARY KEY (tenant_id, endpoint_id)
);
INSERT INTO "lanes" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9',1790000121.736,NULL,0,3,1,1790000000.706,0.0,0.0,4,1,1);
INSERT INTO "lanes" VALUES('acme','ep_01a0c4506e54700f854d4f806ddfb7a9',1790000121.785,NULL,0,1,0,1790000061.785,0.0,0.0,1,0,0);
CREATE TABLE purges (
	tenant_id TEXT NOT NULL, 
	endpoint_id TEXT NOT NULL, 
	PRIMARY KEY (tenant_id, endpoint_id)
);
CREATE TABLE replies (
	"key" TEXT NOT NULL, 
	fingerprint TEXT, 
	reply TEXT, 
	expires_at DOUBLE NOT NULL, 
	PRIMARY KEY ("key")
);
CREATE TABLE rollups (
	tenant_id TEXT NOT NULL, 
	endpoint_id TEXT NOT NULL, 
	hour INTEGER NOT NULL, 
	bucket INTEGER NOT NULL, 
	succeeded BIGINT DEFAULT 0 NOT NULL, 
	failed BIGINT DEFAULT 0 NOT NULL, 
	PRIMARY KEY (tenant_id, endpoint_id, hour, bucket)
);
INSERT INTO "rollups" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9',497222,8,1,0);
INSERT INTO "rollups" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9',497222,4,0,1);
INSERT INTO "rollups" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9',497222,9,0,1);
INSERT INTO "rollups" VALUES('acme','ep_01a0c4506dbb700f854d3f806ddfb7a9',497222,0,0,1);
INSERT INTO "rollups" VALUES('acme','ep_01a0c4506e54700f854d4f806ddfb7a9',497222,4,0,1);
CREATE TABLE signing_keys (
	kid TEXT NOT NULL, 
	secret TEXT, 
	created_at DOUBLE NOT NULL, 
	PRIMARY KEY (kid)
);
INSERT INTO "signing_keys" VALUES('363788753871','65bd86d9.vGIGc9sF1UAkKtxNfiWTRiY4u3itOk4TUVED4bWszyzjr1I9dFhrujftx4Shd/LnaekPAmjVouGUW8zQ45Eu4iuolwcvfuIQMcVyR78=',1790000000.192);
CREATE TABLE sources (
	name TEXT NOT NULL, 
	owner TEXT, 
	expires_at DOUBLE DEFAULT 0 NOT NULL, 
	receipt TEXT, 
	health TEXT, 
	PRIMARY KEY (name)
);
CREATE TABLE tenants (
	id TEXT NOT NULL, 
	name TEXT NOT NULL, 
	"plan" TEXT, 
	external_id TEXT, 
	metadata TEXT NOT NULL, 
	rate_limit DOUBLE, 
	created_at DOUBLE NOT NULL, 
	updated_at DOUBLE NOT NULL, 
	position TEXT NOT NULL, 
	seq BIGINT DEFAULT 0 NOT NULL, 
	revision TEXT NOT NULL, 
	paid_until DOUBLE DEFAULT 0 NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "tenants" VALUES('acme','Acme',NULL,NULL,'{"region":"eu"}',NULL,1790000000.394,1790000000.394,'ten_01a0c4506d8a700f854d1f806ddfb7a9',6,'d45b091591290617',0.0);
CREATE TABLE workers (
	id TEXT NOT NULL, 
	expires_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
CREATE INDEX api_keys_by_tenant ON api_keys (tenant_id, id);
CREATE UNIQUE INDEX api_keys_by_token ON api_keys (token_hash);
CREATE INDEX approvals_by_execution ON approvals (execution) WHERE execution IS NOT NULL;
CREATE INDEX approvals_by_expiry ON approvals (expires_at);
CREATE INDEX approvals_by_status ON approvals (status, token);
CREATE INDEX approvals_by_tenant ON approvals (tenant_id, token);
CREATE INDEX attempts_by_endpoint ON attempts (tenant_id, endpoint_id, id);
CREATE INDEX deliveries_by_endpoint ON deliveries (tenant_id, endpoint_id, status, id);
CREATE UNIQUE INDEX deliveries_by_seq ON deliveries (tenant_id, seq, endpoint_id);
CREATE INDEX deliveries_by_status ON deliveries (tenant_id, status, id);
CREATE INDEX deliveries_by_type ON deliveries (tenant_id, event_type, status, id, endpoint_id);
CREATE INDEX deliveries_owed ON deliveries (tenant_id, endpoint_id, next_attempt_at, seq) WHERE next_attempt_at IS NOT NULL;
CREATE INDEX deliveries_owed_in_order ON deliveries (tenant_id, endpoint_id, seq) WHERE next_attempt_at IS NOT NULL;
CREATE UNIQUE INDEX endpoints_by_external_id ON endpoints (tenant_id, external_id) WHERE external_id IS NOT NULL;
CREATE UNIQUE INDEX endpoints_by_former_id ON endpoints (tenant_id, former_id) WHERE former_id IS NOT NULL;
CREATE UNIQUE INDEX events_by_external_id ON events (tenant_id, external_id) WHERE external_id IS NOT NULL;
CREATE UNIQUE INDEX events_by_id ON events (tenant_id, id);
CREATE UNIQUE INDEX events_by_publish_key ON events (tenant_id, publish_key) WHERE publish_key IS NOT NULL;
CREATE INDEX events_by_type ON events (tenant_id, type, id);
CREATE INDEX grants_by_expiry ON grants (expires_at);
CREATE INDEX lanes_by_owner ON lanes (owner) WHERE owner IS NOT NULL;
CREATE INDEX lanes_due ON lanes (due_at) WHERE owner IS NULL AND due_at IS NOT NULL;
CREATE INDEX replies_by_expiry ON replies (expires_at);
CREATE INDEX rollups_by_hour ON rollups (hour);
CREATE UNIQUE INDEX tenants_by_external_id ON tenants (external_id) WHERE external_id IS NOT NULL;
CREATE UNIQUE INDEX tenants_by_position ON tenants (position);
COMMIT;
