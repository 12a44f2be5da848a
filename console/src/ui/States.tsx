import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import type { Schemas } from "../api/client";
import type { Paged } from "../api/queries";
import { sentence } from "./format";
import { Icon, type IconName } from "./Icon";
import type { Tone } from "./Status";

export function Loading({ rows = 6 }: { rows?: number }) {
  return (
    <div className="loading" role="status" aria-label="Loading">
      {[...Array(rows).keys()].map((row) => (
        <span key={row} />
      ))}
    </div>
  );
}

type EmptyProps = { icon: IconName; title: string; level?: "h1" | "strong"; children?: ReactNode };

export function Empty({ icon, title, level: Title = "strong", children }: EmptyProps) {
  return (
    <div className="empty">
      <Icon name={icon} />
      <Title>{title}</Title>
      {children}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry: () => unknown }) {
  return (
    <div role="alert">
      <Empty icon="alert" title="This could not be loaded">
        <p>{sentence(error.message)}</p>
        <button type="button" onClick={() => retry()}>
          Try again
        </button>
      </Empty>
    </div>
  );
}

export function Notice({ tone, title, children }: { tone: Tone; title: ReactNode; children?: ReactNode }) {
  return (
    <div className={`notice ${tone}`}>
      <Icon name={tone === "good" ? "check" : "alert"} />
      <div>
        <strong>{title}</strong>
        {children}
      </div>
    </div>
  );
}

export function Advice({ advice, error }: { advice: Schemas["Advice"]; error: string | null }) {
  return (
    <Notice tone="bad" title={advice.cause}>
      <p>{advice.remedy}</p>
      {error && <code>{error}</code>}
    </Notice>
  );
}

/** What was loaded stays on show when a later refresh fails. */
export function Loaded<T>({ query, children }: { query: UseQueryResult<T>; children: (data: T) => ReactNode }) {
  if (query.data !== undefined) return children(query.data);
  return query.error ? <Failure error={query.error} retry={query.refetch} /> : <Loading />;
}

export function Listed<T>({ list, empty, children }: { list: Paged<T>; empty: ReactNode; children: ReactNode }) {
  const { query, rows } = list;
  if (!query.data) return query.error ? <Failure error={query.error} retry={query.refetch} /> : <Loading />;
  if (rows.length === 0) return empty;
  return (
    <>
      {children}
      {query.hasNextPage && (
        <button type="button" className="more quiet" onClick={() => query.fetchNextPage({ cancelRefetch: false })}>
          {query.isFetchingNextPage ? "Loading…" : query.isFetchNextPageError ? "That failed. Try again" : "Show more"}
        </button>
      )}
    </>
  );
}
