// node standard.mjs SECRET ID TIMESTAMP SIGNATURE < body
import { createHmac, timingSafeEqual } from "node:crypto";
import { buffer } from "node:stream/consumers";

// Takes the webhook-id, webhook-timestamp and webhook-signature headers, and the raw body.
function verify(secret, id, timestamp, signature, body) {
  if (!/^\d{1,12}$/.test(timestamp) || Math.abs(Date.now() / 1000 - timestamp) > 300) return false;
  // An id with a full stop could swallow the start of a genuine body.
  if (!id || id.includes(".")) return false;
  const key = Buffer.from(secret.replace(/^whsec_/, ""), "base64");
  const mac = createHmac("sha256", key).update(`${id}.${timestamp}.`).update(body).digest("base64");
  const expected = Buffer.from(`v1,${mac}`);
  // There are several during a rotation.
  const entries = (signature ?? "").split(" ").map((entry) => Buffer.from(entry));
  return entries.some((entry) => entry.length === expected.length && timingSafeEqual(entry, expected));
}

const genuine = verify(...process.argv.slice(2), await buffer(process.stdin));
console.log(genuine ? "verified" : "refused");
process.exitCode = genuine ? 0 : 1;
