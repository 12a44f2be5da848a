import type { ReactNode } from "react";

/** Names and values. A value that is null, undefined or false is left out with its name. */
export function Facts({ of }: { of: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(of)
        .filter(([, value]) => value != null && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Chips({ of }: { of: string[] }) {
  return (
    <span className="chips">
      {[...new Set(of)].map((each) => (
        <code key={each}>{each}</code>
      ))}
    </span>
  );
}
