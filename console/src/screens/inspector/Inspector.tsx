import { Link } from "@tanstack/react-router";
import { useMemo } from "react";
import { useAggregates } from "../../api/lists";
import { useTenant } from "../../session/session";
import { StatusFilter, TextFilter, TypeFilter } from "../../shell/filters";
import { useSearch } from "../../shell/search";
import { Empty } from "../../ui/Empty";
import { endpointName } from "../../ui/format";
import { useTitle } from "../../ui/Page";
import { DELIVERY_STATUSES } from "../../ui/Status";
import { DeliveryDrawer } from "./DeliveryDrawer";
import { DeliveryList } from "./DeliveryList";
import { EndpointColumn } from "./EndpointColumn";
import type { Filters } from "./useDeliveries";

const NO_FILTERS = { endpoint: undefined, status: undefined, type: undefined, q: undefined };

export function Inspector() {
  useTitle("Deliveries");
  const tenant = useTenant();
  const [{ endpoint, status, type, q, delivery }, change] = useSearch();
  const aggregates = useAggregates(tenant);
  const names = useMemo(
    () => new Map(aggregates.rows.map((each) => [each.endpoint.id, endpointName(each.endpoint)])),
    [aggregates.rows],
  );
  const filters = { tenant, endpoint, status, type, q } as Filters;
  const clear = (endpoint || status || type || q) && (
    <button type="button" className="quiet" onClick={() => change(NO_FILTERS)}>
      Clear filters
    </button>
  );
  const empty = clear ? (
    <Empty icon="search" title="No delivery matches">
      <p>An event makes no delivery for an endpoint that is disabled or does not subscribe to it.</p>
      <Link to="/events" search={{ tenant, type, event: q }}>
        {q ? "See what became of this event" : "See the events"}
      </Link>
    </Empty>
  ) : (
    <Empty icon="send" title="No deliveries yet">
      <p>They appear here as soon as an event is published for an endpoint, or you send a test.</p>
    </Empty>
  );

  return (
    <div className="columns">
      <h1 className="unseen">Deliveries</h1>
      <EndpointColumn aggregates={aggregates} />
      <div className="deliveries">
        <search className="filters">
          <TextFilter label="Delivery or event id" />
          <TypeFilter />
          <StatusFilter statuses={DELIVERY_STATUSES} />
          {clear}
        </search>
        <DeliveryList key={JSON.stringify(filters)} filters={filters} names={names} empty={empty} />
      </div>
      {delivery && <DeliveryDrawer id={delivery} onClose={() => change({ delivery: undefined })} />}
    </div>
  );
}
