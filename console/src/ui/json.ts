type Token = { text: string; kind?: "name" | "string" | "literal" };

const TOKEN = /"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;

/** Lay JSON out by its tokens, so that `1.0` and a 30-digit integer read as they were sent. Undefined if not JSON. */
export function layOut(json: string): Token[] | undefined {
  try {
    JSON.parse(json);
  } catch {
    return undefined;
  }
  const found = json.match(TOKEN) ?? [];
  let depth = 0;
  const line = (change: number) => {
    depth += change;
    return `\n${"  ".repeat(depth)}`;
  };
  return found.map((text, at): Token => {
    if (text === "{" || text === "[") return { text: text + line(1) };
    if (text === "}" || text === "]") return { text: line(-1) + text };
    if (text === ",") return { text: text + line(0) };
    if (text === ":") return { text: ": " };
    if (text.startsWith('"')) return { text, kind: found[at + 1] === ":" ? "name" : "string" };
    return /^[{[]/.test(text) ? { text } : { text, kind: "literal" };
  });
}

/** The text of one member's value in a JSON object, as it was written. */
export function member(json: string, name: string): string {
  const found = json.match(TOKEN) ?? [];
  let [depth, start] = [0, 0];
  for (const [at, text] of found.entries()) {
    if (depth === 1 && start && (text === "," || text === "}")) return found.slice(start, at).join("");
    if (depth === 1 && text === ":" && found[at - 1] === JSON.stringify(name)) start = at + 1;
    depth += Number(text === "{" || text === "[") - Number(text === "}" || text === "]");
  }
  return "null";
}
