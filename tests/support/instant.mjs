// An application built on @instantdb/admin. It receives webhooks on a loopback port, which it prints first.
// Then each line of input names a method of the SDK's manager, or "handled", and gets one line of output.
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { i, init } from "@instantdb/admin";

const [apiURI, appId, adminToken] = process.argv.slice(2);
const schema = i.schema({ entities: { posts: i.entity({ title: i.string() }) } });
const { manager } = init({ apiURI, appId, adminToken, schema }).webhooks;
// A receiver needs no key.
const { webhooks } = init({ apiURI, appId, schema });

const handled = [];
const { typedHandlers, combineHandlers } = webhooks.helpers();
const handlers = combineHandlers(
  typedHandlers("posts", "update", (record) => handled.push({ handler: "posts.update", ...record })),
  typedHandlers("$default", (record) => handled.push({ handler: "$default", ...record })),
);
const server = createServer((request, response) =>
  webhooks.processNodeRequest(handlers, request).then(
    () => response.end("handled"),
    (error) => response.writeHead(400).end(String(error)),
  ),
);
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
console.log(server.address().port);

for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...args] = JSON.parse(line);
  try {
    console.log(JSON.stringify(method === "handled" ? handled : await manager[method](...args)));
  } catch (error) {
    console.log(JSON.stringify({ error: error.name, status: error.status, message: error.message }));
  }
}
process.exit();
