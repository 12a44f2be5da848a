import { useVirtualizer } from "@tanstack/react-virtual";
import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from "react";
import { useSearch } from "../../shell/search";
import { latency, plural, sentence } from "../../ui/format";
import { Icon } from "../../ui/Icon";
import { Pending } from "../../ui/Loading";
import { DeliveryStatus, outcome } from "../../ui/Status";
import { Time } from "../../ui/Time";
import { type Filters, PAGE, type Row, useDeliveries, useWatchedPage } from "./useDeliveries";

const ROW_HEIGHT = 36;
const STEPS: Record<string, number> = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: 15, PageUp: -15 };

type Props = { filters: Filters; names: Map<string, string>; empty: ReactNode };

export function DeliveryList({ filters, names, empty }: Props) {
  const [{ delivery: chosen }, change] = useSearch();
  const { list, arrived, showNewest, error } = useDeliveries(filters);
  const { rows, query } = list;
  const scroller = useRef<HTMLDivElement>(null);
  const [pointed, setPointed] = useState(false);
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 10,
  });
  const items = virtualizer.getVirtualItems();

  // Someone who has scrolled, opened a row or is pointing at one is reading, and nothing may move under them.
  const reading = rows.length > 0 && (Boolean(chosen) || pointed || (virtualizer.scrollOffset ?? 0) > 0);
  useEffect(() => {
    if (!reading) showNewest();
  }, [reading, showNewest]);

  // Rows further down are watched too, from a boundary that scrolling seldom crosses.
  const boundary = Math.floor((items[0]?.index ?? 0) / (PAGE / 2)) * (PAGE / 2);
  const above = boundary > 0 || arrived > PAGE / 2 ? rows[Math.max(boundary - 1, 0)]?.id : undefined;
  useWatchedPage(filters, above, above !== undefined && !virtualizer.isScrolling);

  const nearEnd = (items.at(-1)?.index ?? 0) >= rows.length - 20;
  const { hasNextPage, isFetching, isError, fetchNextPage } = query;
  useEffect(() => {
    if (nearEnd && hasNextPage && !isFetching && !isError) void fetchNextPage();
  }, [nearEnd, hasNextPage, isFetching, isError, fetchNextPage]);

  const open = (row: Row) => change({ delivery: row.id }, Boolean(chosen));

  function onKeyDown(event: KeyboardEvent) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Enter" && chosen) return document.querySelector<HTMLElement>(".drawer")?.focus();
    const step = event.key === "Enter" ? 1 : STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    const at = rows.findIndex((row) => row.id === chosen);
    const to = at < 0 ? (virtualizer.range?.startIndex ?? 0) : Math.min(Math.max(at + step, 0), rows.length - 1);
    virtualizer.scrollToIndex(to);
    if (rows[to]) void open(rows[to]);
  }

  if (!query.data) return <Pending query={query} rows={12} />;
  return (
    <div className="delivery-list">
      {error && (
        <p className="stalled warn" role="alert">
          Updates are paused. {sentence(error.message)}
        </p>
      )}
      {rows.length === 0 ? (
        empty
      ) : (
        <>
          <div className="delivery heading" aria-hidden="true">
            <span>Status</span>
            <span>Event type</span>
            <span className="to">Endpoint</span>
            <span className="number">HTTP</span>
            <span className="number attempts">Attempt</span>
            <span className="number latency">Latency</span>
            <span className="number when">Created</span>
          </div>
          {reading && arrived > 0 && (
            <button
              type="button"
              className="primary arrived"
              onClick={() => {
                showNewest();
                scroller.current?.scrollTo(0, 0);
              }}
            >
              <Icon name="up" />{" "}
              {arrived < PAGE ? plural(arrived, "new delivery", "new deliveries") : `${PAGE}+ new deliveries`}
            </button>
          )}
          <div
            ref={scroller}
            className="scroller"
            role="listbox"
            aria-label="Deliveries"
            aria-activedescendant={items.some(({ index }) => rows[index]?.id === chosen) ? chosen : undefined}
            tabIndex={0}
            onKeyDown={onKeyDown}
            onPointerEnter={() => setPointed(true)}
            onPointerLeave={() => setPointed(false)}
          >
            <div style={{ height: virtualizer.getTotalSize() }}>
              {items.map(({ index, start }) => {
                const row = rows[index] as Row;
                return (
                  // biome-ignore lint/a11y/useKeyWithClickEvents lint/a11y/useFocusableInteractive: the list has the focus and takes the keys
                  <div
                    key={row.id}
                    id={row.id}
                    className="delivery"
                    role="option"
                    aria-selected={row.id === chosen}
                    aria-posinset={index + 1}
                    aria-setsize={hasNextPage ? -1 : rows.length}
                    style={{ height: ROW_HEIGHT, transform: `translateY(${start}px)` }}
                    onClick={() => open(row)}
                  >
                    <Cells row={row} endpoint={names.get(row.endpoint_id) ?? row.endpoint_id} />
                  </div>
                );
              })}
            </div>
          </div>
          {query.isFetchNextPageError && (
            <button type="button" className="more quiet" onClick={() => fetchNextPage()}>
              Older deliveries could not be loaded. Try again
            </button>
          )}
        </>
      )}
    </div>
  );
}

function Cells({ row, endpoint }: { row: Row; endpoint: string }) {
  return (
    <>
      <span>
        <DeliveryStatus status={row.status} />
      </span>
      <span className="clip type">{row.event_type}</span>
      <span className="clip muted to">{endpoint}</span>
      <code className={row.status === "success" ? "number muted" : "number"}>{outcome(row)}</code>
      <span className="number muted attempts">
        <span className="unseen">attempt</span> {row.attempt_count || "–"}
      </span>
      <span className="number muted latency">{latency(row.duration_ms)}</span>
      <span className="number muted when">
        <Time at={row.created_at} />
        <Time at={row.created_at} brief />
      </span>
    </>
  );
}
