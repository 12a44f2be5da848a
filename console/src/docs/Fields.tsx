import { type Document, resolve, type Schema, typeName } from "./openapi";

/** Text in which backticks mark code. */
export function Prose({ text }: { text?: string }) {
  return text && <p>{text.split("`").map((part, at) => (at % 2 ? <code key={at}>{part}</code> : part))}</p>;
}

type FieldProps = { document: Document; name: string; schema: Schema; notes: unknown[]; description?: string };

export function Field({ document, name, schema, notes, description = schema.description }: FieldProps) {
  const found = resolve(document, schema);
  const inner = found.items ? resolve(document, found.items) : found;
  const given = schema.default != null && schema.default !== "" && `default ${JSON.stringify(schema.default)}`;
  return (
    <li>
      <code className="field-name">{name}</code>{" "}
      <span className="muted">{[typeName(document, schema), ...notes, given].filter(Boolean).join(" · ")}</span>
      <Prose text={description} />
      {inner.properties && (
        <details>
          <summary>Fields of {name}</summary>
          <Fields document={document} schema={inner} />
        </details>
      )}
    </li>
  );
}

export function Fields({ document, schema, input }: { document: Document; schema: Schema; input?: boolean }) {
  const { properties = {}, required } = resolve(document, schema);
  return (
    <ul className="fields">
      {Object.entries(properties).map(([name, field]) => (
        <Field
          key={name}
          document={document}
          name={name}
          schema={field}
          notes={[input && required?.includes(name) && "required"]}
        />
      ))}
    </ul>
  );
}
