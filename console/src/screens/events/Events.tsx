import { Link } from "@tanstack/react-router";
import { api, ok } from "../../api/client";
import { useCatalogue, usePaged } from "../../api/queries";
import { useSearch } from "../../shell/search";
import { Chips, Page, Table } from "../../ui/Page";
import { SearchBox } from "../../ui/SearchBox";
import { Empty, Listed } from "../../ui/States";
import { Time } from "../../ui/Time";
import { EventDrawer } from "./EventDrawer";

export function Events({ tenant }: { tenant: string }) {
  const [{ type, event, q }, change] = useSearch();
  const catalogue = useCatalogue();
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
          <SearchBox
            label="Event type"
            value={type ?? ""}
            suggestions={catalogue.data?.map((each) => each.type)}
            onChange={(type) => change({ type }, true)}
          />
        </search>
        <Listed list={events} empty={empty}>
          <Table columns={["Type", "Id|extra", "Scopes|extra", "Seq|number extra", "Published|number"]}>
            {events.rows.map((each) => (
              <tr key={each.id} className={each.id === event ? "chosen" : undefined}>
                <td>
                  <Link className="whole-row" to="." search={(old) => ({ ...old, event: each.id })}>
                    {each.type}
                  </Link>
                </td>
                <td className="extra muted">
                  <code>{each.id}</code>
                </td>
                <td className="extra">
                  <Chips of={each.scopes} />
                </td>
                <td className="number extra muted">{each.seq}</td>
                <td className="number muted">
                  <Time at={each.created_at} />
                </td>
              </tr>
            ))}
          </Table>
        </Listed>
      </Page>
      {event && <EventDrawer tenant={tenant} id={event} onClose={() => change({ event: undefined, q: undefined })} />}
    </div>
  );
}
