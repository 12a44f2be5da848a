import { type ReactNode, useEffect } from "react";

export function useTitle(title: string) {
  useEffect(() => {
    document.title = `${title} · Webhooks`;
  }, [title]);
}

type PageProps = {
  title: string;
  above?: ReactNode;
  beside?: ReactNode;
  lead?: ReactNode;
  actions?: ReactNode;
  narrow?: boolean;
  children: ReactNode;
};

export function Page({ title, above, beside, lead, actions, narrow, children }: PageProps) {
  useTitle(title);
  return (
    <div className="page">
      <div className={narrow ? "sheet narrow" : "sheet"}>
        <header>
          <div>
            {above}
            <div className="row">
              <h1>{title}</h1>
              {beside}
            </div>
            {lead && <p className="muted">{lead}</p>}
          </div>
          <div className="row">{actions}</div>
        </header>
        {children}
      </div>
    </div>
  );
}

export function Section({ title, actions, children }: { title: string; actions?: ReactNode; children: ReactNode }) {
  return (
    <section className="section">
      <header>
        <h2>{title}</h2>
        <div className="row">{actions}</div>
      </header>
      {children}
    </section>
  );
}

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

/** A column's heading may end in a class: "Total|number" is set right, and "Plan|extra" is dropped on a phone. */
export function Table({ columns, children }: { columns: (string | false)[]; children: ReactNode }) {
  return (
    <table>
      <thead>
        <tr>
          {columns
            .filter((column) => column !== false)
            .map((column) => {
              const [heading, className] = column.split("|");
              return (
                <th key={heading} className={className}>
                  <span>{heading}</span>
                </th>
              );
            })}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}
