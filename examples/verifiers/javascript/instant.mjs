// node instant.mjs SERVER TENANT SIGNATURE < body
import crypto from "node:crypto";
import { buffer } from "node:stream/consumers";

async function get(url, headers) {
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
}

// Takes the JWKS's keys, your tenant, the Instant-Signature header and the raw body.
function verify(keys, tenant, signature, body) {
  const [, t, kid, v1] = /^t=(\d{1,12}),kid=([^,]+),v1=([0-9a-f]{128})$/.exec(signature) ?? [];
  const jwk = keys.find((key) => key.kid === kid);
  if (!jwk || Math.abs(Date.now() / 1000 - t) > 300) return false;
  const key = crypto.createPublicKey({ key: jwk, format: "jwk" });
  if (!crypto.verify(null, Buffer.concat([Buffer.from(`${t}.`), body]), key, Buffer.from(v1, "hex"))) return false;
  // One key signs for all tenants. The URL ends with the tenant and four more segments.
  return decodeURIComponent(JSON.parse(body).payloadUrl.split("/").at(-5)) === tenant;
}

const [server, tenant, signature] = process.argv.slice(2);
const body = await buffer(process.stdin);
if (verify((await get(`${server}/.well-known/webhooks/jwks.json`)).keys, tenant, signature, body)) {
  const { payloadUrl, token } = JSON.parse(body);
  console.log(JSON.stringify(await get(payloadUrl, { Authorization: `Bearer ${token}` })));
} else {
  console.log("refused");
  process.exitCode = 1;
}
