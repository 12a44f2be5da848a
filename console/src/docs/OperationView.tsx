import { MOUNT } from "../mount";
import { Badge, type Tone } from "../ui/Badge";
import { Code } from "../ui/Code";
import { Field, Fields, Prose } from "./Fields";
import { type Document, type Operation, sample, schemaOf } from "./openapi";

const TONES: Record<string, Tone> = { GET: "info", POST: "good", PUT: "warn", PATCH: "warn", DELETE: "bad" };

function exampleCommand(document: Document, { method, path, security, requestBody }: Operation): string {
  const url = location.origin + MOUNT + path.replace(/\{(\w+)\}/g, (_, name: string) => `$${name.toUpperCase()}`);
  const schemes = security?.flatMap(Object.keys) ?? [];
  const bearer = schemes.includes("HTTPBearer");
  const cookie = !bearer && schemes.length > 0;
  const body = schemaOf(requestBody);
  return [
    `curl ${method === "GET" ? "" : `-X ${method} `}"${url}"`,
    bearer && '-H "Authorization: Bearer $HOOKLINE_TOKEN"',
    cookie && '-b "hookline_session=$SESSION"',
    cookie && method !== "GET" && '-H "X-CSRF-Token: $CSRF_TOKEN"',
    body && `--json '${JSON.stringify(sample(document, body, true))}'`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}

export function OperationView({ document, operation }: { document: Document; operation: Operation }) {
  const { operationId, summary, description, method, path, parameters = [] } = operation;
  const body = schemaOf(operation.requestBody);
  const successes = Object.keys(operation.responses).filter((status) => status.startsWith("2"));
  const reply = schemaOf(operation.responses[successes[0] ?? ""]);
  return (
    <article id={operationId} className="operation">
      <div className="stack">
        <h3>{summary}</h3>
        <p>
          <Badge tone={TONES[method]}>{method}</Badge> <code>{path}</code>
        </p>
        <Prose text={description} />
        {parameters.length > 0 && (
          <div>
            <h4>Parameters</h4>
            <ul className="fields">
              {parameters.map((each) => (
                <Field
                  key={each.in + each.name}
                  {...each}
                  document={document}
                  notes={[each.in, each.required && "required"]}
                />
              ))}
            </ul>
          </div>
        )}
        {body && (
          <div>
            <h4>Body</h4>
            <Fields document={document} schema={body} input />
          </div>
        )}
        {reply ? (
          <details>
            <summary>Answers {successes.join(" or ")}</summary>
            <Fields document={document} schema={reply} />
          </details>
        ) : (
          <h4>Answers {successes.join(" or ")}, with no body</h4>
        )}
      </div>
      <div className="stack">
        <Code title="Request" text={exampleCommand(document, operation)} />
        {reply && <Code title="Reply" text={JSON.stringify(sample(document, reply, false))} />}
      </div>
    </article>
  );
}
