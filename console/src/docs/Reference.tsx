import { useEffect, useState } from "react";
import { CONSOLE_PATH, MOUNT } from "../mount";
import { Logo } from "../ui/Icon";
import { SearchBox } from "../ui/SearchBox";
import { ThemeSwitch } from "../ui/ThemeSwitch";
import { Fields, Prose } from "./Fields";
import { OperationView } from "./OperationView";
import { type Document, type Operation, operationsByTag } from "./openapi";

const CONVENTIONS = [
  "Send an API key as `Authorization: Bearer <key>`. Bodies are JSON in snake_case, and times are RFC 3339.",
  "A list answers `{data, next_cursor}`. Pass `next_cursor` as `cursor` to get the next page.",
  "A refusal is an RFC 9457 problem with these fields:",
];

export function Reference({ document }: { document: Document }) {
  const [q, setQ] = useState("");
  const matches = ({ summary, method, path }: Operation) =>
    `${summary} ${method} ${path}`.toLowerCase().includes(q.toLowerCase());
  const groups = operationsByTag(document);
  // The browser looked for the fragment before there was a page.
  useEffect(() => {
    window.document.getElementById(location.hash.slice(1))?.scrollIntoView();
  }, []);
  return (
    <div className="reference">
      <nav aria-label="Operations">
        <div className="spread">
          <a className="row" href={CONSOLE_PATH}>
            <Logo size={24} /> Console
          </a>
          <ThemeSwitch />
        </div>
        <SearchBox label="Find an operation" value={q} onChange={setQ} />
        {groups
          .filter(([, operations]) => operations.some(matches))
          .map(([tag, operations]) => (
            <div key={tag} className="group">
              <strong>{tag}</strong>
              {operations.filter(matches).map(({ operationId, summary }) => (
                <a key={operationId} href={`#${operationId}`}>
                  {summary}
                </a>
              ))}
            </div>
          ))}
      </nav>
      <main>
        <header className="stack">
          <h1>{document.info.title} API</h1>
          <p className="muted">
            {document.info.summary} Version {document.info.version}. <a href={`${MOUNT}/openapi.json`}>openapi.json</a>
          </p>
          {CONVENTIONS.map((text) => (
            <Prose key={text} text={text} />
          ))}
          <Fields document={document} schema={{ $ref: "Problem" }} />
        </header>
        {groups.map(([tag, operations]) => (
          <section key={tag}>
            <h2>{tag}</h2>
            {operations.map((operation) => (
              <OperationView key={operation.operationId} document={document} operation={operation} />
            ))}
          </section>
        ))}
      </main>
    </div>
  );
}
