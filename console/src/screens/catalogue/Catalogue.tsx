import { Link } from "@tanstack/react-router";
import type { Schemas } from "../../api/client";
import { useCatalogue } from "../../api/queries";
import { useSearch } from "../../shell/search";
import { Code } from "../../ui/Code";
import { Drawer } from "../../ui/Drawer";
import { Page, Table } from "../../ui/Page";
import { SearchBox } from "../../ui/SearchBox";
import { Empty, Loaded } from "../../ui/States";
import { Badge } from "../../ui/Status";

type EventType = Schemas["EventType"];

export const matches = (entry: EventType, q: string) =>
  `${entry.type} ${entry.description}`.toLowerCase().includes(q.toLowerCase());

export function Catalogue() {
  const [{ tenant, type, q = "" }, change] = useSearch();
  const catalogue = useCatalogue();
  const chosen = catalogue.data?.find((each) => each.type === type);
  return (
    <div className="columns">
      <Page title="Catalogue" lead="The event types that an endpoint can subscribe to.">
        <search className="row">
          <SearchBox label="Find an event type" value={q} onChange={(q) => change({ q }, true)} />
        </search>
        <Loaded query={catalogue}>{(types) => <Types types={types.filter((each) => matches(each, q))} />}</Loaded>
      </Page>
      {chosen && (
        <Drawer
          label="Event type"
          title={<h2 className="clip">{chosen.type}</h2>}
          onClose={() => change({ type: undefined })}
        >
          {chosen.description && <p>{chosen.description}</p>}
          <Link to="/" search={{ tenant, type }}>
            View deliveries of this type
          </Link>
          {chosen.example !== null && <Code title="Example" text={JSON.stringify(chosen.example)} />}
          {chosen.schema !== null && <Code title="Schema" text={JSON.stringify(chosen.schema)} />}
          {chosen.example === null && chosen.schema === null && (
            <p className="muted">It has no example and no schema.</p>
          )}
        </Drawer>
      )}
    </div>
  );
}

function Types({ types }: { types: EventType[] }) {
  const [{ type, q }] = useSearch();
  if (types.length === 0) {
    return (
      <Empty icon="book" title={q ? "No event type matches" : "The catalogue is empty"}>
        <p>An event need not be listed here to be published or subscribed to.</p>
      </Empty>
    );
  }
  return (
    <Table columns={["Type", "Description"]}>
      {types.map((each) => (
        <tr key={each.type} className={each.type === type ? "chosen" : undefined}>
          <td>
            <Link className="whole-row" to="." search={(old) => ({ ...old, type: each.type })}>
              {each.type}
            </Link>{" "}
            {each.deprecated && <Badge tone="warn">Deprecated</Badge>} {each.internal && <Badge>Internal</Badge>}
          </td>
          <td className="muted">{each.description}</td>
        </tr>
      ))}
    </Table>
  );
}
