/** The parts of OpenAPI that the reference shows. */

export type Schema = {
  $ref?: string;
  type?: string;
  format?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
};
type Content = { description?: string; content?: Record<string, { schema?: Schema }> };
type Parameter = { name: string; in: string; required?: boolean; description?: string; schema: Schema };
type Declared = {
  operationId: string;
  summary?: string;
  description?: string;
  tags?: string[];
  security?: Record<string, unknown>[];
  parameters?: Parameter[];
  requestBody?: Content;
  responses: Record<string, Content>;
};
export type Operation = Declared & { method: string; path: string };
export type Document = {
  info: { title: string; version: string; summary?: string };
  paths: Record<string, Record<string, Declared>>;
  components: { schemas: Record<string, Schema> };
};

export const schemaOf = (body?: Content) => Object.values(body?.content ?? {})[0]?.schema;

export function operationsByTag(document: Document): [string, Operation[]][] {
  const groups = new Map<string, Operation[]>();
  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, declared] of Object.entries(methods)) {
      const tag = declared.tags?.[0] ?? "other";
      groups.set(tag, [...(groups.get(tag) ?? []), { ...declared, method: method.toUpperCase(), path }]);
    }
  }
  return [...groups];
}

/** Follow references, and look through "or null". */
export function resolve(document: Document, schema: Schema): Schema {
  if (schema.$ref) return resolve(document, document.components.schemas[schema.$ref.split("/").pop() ?? ""] ?? {});
  const [only, another] = schema.anyOf?.filter((each) => each.type !== "null") ?? [];
  return only && !another ? resolve(document, only) : schema;
}

export function typeName(document: Document, schema: Schema): string {
  if (schema.anyOf) return schema.anyOf.map((each) => typeName(document, each)).join(" | ");
  const found = resolve(document, schema);
  if (found.enum) return found.enum.map((value) => JSON.stringify(value)).join(" | ");
  return found.items ? `list of ${typeName(document, found.items)}` : (found.format ?? found.type ?? "any");
}

/** A value with the schema's shape. With `least`, an object has only its required fields. */
export function sample(document: Document, schema: Schema, least: boolean, depth = 0): unknown {
  const found = resolve(document, schema);
  if (found.enum) return found.enum[0];
  if (found.items) return depth > 6 ? [] : [sample(document, found.items, least, depth + 1)];
  if (found.format === "date-time") return "2026-01-01T00:00:00.000Z";
  if (found.type && found.type !== "object")
    return { string: "string", integer: 0, number: 0, boolean: false }[found.type] ?? null;
  const fields = Object.entries(found.properties ?? {}).filter(([name]) => !least || found.required?.includes(name));
  return Object.fromEntries(fields.map(([name, field]) => [name, sample(document, field, least, depth + 1)]));
}
