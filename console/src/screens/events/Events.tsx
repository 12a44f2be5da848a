import { api, ok, type Schemas } from "../../api/client";
import { usePaged } from "../../api/queries";
import { TypeFilter } from "../../shell/filters";
import { RowLink } from "../../shell/RowLink";
import { useSearch } from "../../shell/search";
import { Empty } from "../../ui/Empty";
import { Chips } from "../../ui/Facts";
import { Listed } from "../../ui/Loading";
import { Page } from "../../ui/Page";
import { SearchBox } from "../../ui/SearchBox";
import { type Column, Table } from "../../ui/Table";
import { Time } from "../../ui/Time";
import { EventDrawer } from "./EventDrawer";

const COLUMNS: Column<Schemas["Event"]>[] = [
  { heading: "Type", cell: ({ id, type }) => <RowLink opens={{ event: id }}>{type}</RowLink> },
  { heading: "Id", className: "extra muted", cell: (row) => <code>{row.id}</code> },
  { heading: "Scopes", className: "extra", cell: (row) => <Chips of={row.scopes} /> },
  { heading: "Seq", className: "number extra muted", cell: (row) => row.seq },
  { heading: "Published", className: "number muted", cell: (row) => <Time at={row.created_at} /> },
];

export function Events({ tenant }: { tenant: string }) {
  const [{ type, event, q }, change] = useSearch();
  const events = usePaged(["events", tenant, type], (cursor) =>
    ok(api.GET("/v1/tenants/{tenant}/events", { params: { path: { tenant }, query: { type, cursor } } })),
  );
  const empty = <Empty icon="send" title={type ? "No event has this type" : "No events yet"} />;
  const actions = (
    <button type="button" aria-busy={events.query.isRefetching} onClick={() => events.query.refetch()}>
      Refresh
    </button>
  );
  return (
    <div className="columns">
      <Page
        title="Events"
        lead="Open one to see which endpoints it was sent to, and why not the others."
        actions={actions}
      >
        <search className="row">
          <SearchBox label="Open by event id" value={q ?? ""} onChange={(q) => change({ q, event: q }, true)} />
          <TypeFilter />
        </search>
        <Listed list={events} empty={empty}>
          <Table rows={events.rows} keyOf={(row) => row.id} columns={COLUMNS} chosen={event} />
        </Listed>
      </Page>
      {event && <EventDrawer tenant={tenant} id={event} onClose={() => change({ event: undefined, q: undefined })} />}
    </div>
  );
}
