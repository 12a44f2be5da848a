import { useMemo, useState } from "react";
import { Copy } from "./Copy";
import { count } from "./format";
import { layOut } from "./json";

// A browser takes seconds to lay out megabytes of text.
const MOST_SHOWN = 100_000;

export function Code({ title, text }: { title: string; text: string }) {
  const [raw, setRaw] = useState(false);
  const tokens = useMemo(() => (text.length <= MOST_SHOWN ? layOut(text) : undefined), [text]);
  const coloured = tokens?.map(({ text, kind }, at) =>
    kind ? (
      <span key={at} className={kind}>
        {text}
      </span>
    ) : (
      text
    ),
  );
  return (
    <div className="code">
      <div className="code-bar">
        <span>{title}</span>
        {tokens && (
          <button type="button" className="quiet small" aria-pressed={raw} onClick={() => setRaw(!raw)}>
            Raw
          </button>
        )}
        <Copy text={text} what={title.toLowerCase()} />
      </div>
      <pre>{(!raw && coloured) || text.slice(0, MOST_SHOWN) || <span className="muted">Empty</span>}</pre>
      {text.length > MOST_SHOWN && (
        <p className="code-bar">{count(text.length - MOST_SHOWN)} more characters. Copy takes them all.</p>
      )}
    </div>
  );
}
