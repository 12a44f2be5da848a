import { Link } from "@tanstack/react-router";
import { type EventType, matches, useCatalogue } from "../../api/catalogue";
import { TextFilter } from "../../shell/filters";
import { RowLink } from "../../shell/RowLink";
import { useSearch } from "../../shell/search";
import { Badge } from "../../ui/Badge";
import { Code } from "../../ui/Code";
import { Drawer } from "../../ui/Drawer";
import { Empty } from "../../ui/Empty";
import { Loaded } from "../../ui/Loading";
import { Page } from "../../ui/Page";
import { type Column, Table } from "../../ui/Table";

const COLUMNS: Column<EventType>[] = [
  {
    heading: "Type",
    cell: ({ type, deprecated, internal }) => (
      <>
        <RowLink opens={{ type }}>{type}</RowLink> {deprecated && <Badge tone="warn">Deprecated</Badge>}{" "}
        {internal && <Badge>Internal</Badge>}
      </>
    ),
  },
  { heading: "Description", className: "muted", cell: (row) => row.description },
];

export function Catalogue() {
  const [{ tenant, type, q = "" }, change] = useSearch();
  const catalogue = useCatalogue();
  const chosen = catalogue.data?.find((each) => each.type === type);
  return (
    <div className="columns">
      <Page title="Catalogue" lead="The event types that an endpoint can subscribe to.">
        <search className="row">
          <TextFilter label="Find an event type" />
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
  return <Table rows={types} keyOf={(row) => row.type} columns={COLUMNS} chosen={type} />;
}
