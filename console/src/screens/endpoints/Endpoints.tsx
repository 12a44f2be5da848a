import { Link } from "@tanstack/react-router";
import { useAggregates } from "../../api/queries";
import { useSession, useTenant } from "../../session/session";
import { count, endpointName, latency } from "../../ui/format";
import { Icon } from "../../ui/Icon";
import { Page, Table } from "../../ui/Page";
import { Sparkline } from "../../ui/Sparkline";
import { Empty, Listed } from "../../ui/States";
import { EndpointStatus } from "../../ui/Status";

const COLUMNS = [
  "Status",
  "Profile|extra",
  "Last 24 hours|extra",
  "Delivered|number extra",
  "Failed|number",
  "p95|number extra",
];

export function Endpoints() {
  const tenant = useTenant();
  const aggregates = useAggregates(tenant);
  const add = useSession().manages && (
    <Link className="button primary" to="/endpoints/new" search={{ tenant }}>
      <Icon name="plus" /> Add endpoint
    </Link>
  );
  const empty = (
    <Empty icon="link" title="No endpoints yet">
      <p>Add a URL, choose its events, and each one is signed and sent there.</p>
    </Empty>
  );
  return (
    <Page title="Endpoints" lead="The URLs that events are sent to." actions={add}>
      <Listed list={aggregates} empty={empty}>
        <Table columns={["Endpoint", !tenant && "Tenant|extra", ...COLUMNS]}>
          {aggregates.rows.map(({ endpoint, tenant_id, ...stats }) => (
            <tr key={endpoint.id}>
              <td>
                <Link
                  className="whole-row"
                  to="/endpoints/$id"
                  params={{ id: endpoint.id }}
                  search={{ tenant: tenant_id }}
                >
                  {endpointName(endpoint)}
                </Link>
                {endpoint.name && <p className="muted">{endpoint.url}</p>}
              </td>
              {!tenant && <td className="extra">{tenant_id}</td>}
              <td>
                <EndpointStatus status={endpoint.status} failing={stats.failing_since} />
              </td>
              <td className="extra muted unbroken">{endpoint.profile}</td>
              <td className="extra">
                <Sparkline hours={stats.hours} />
              </td>
              <td className="number extra">{count(stats.delivered)}</td>
              <td className={stats.failed ? "number fault" : "number"}>{count(stats.failed)}</td>
              <td className="number extra">{latency(stats.p95_ms)}</td>
            </tr>
          ))}
        </Table>
      </Listed>
    </Page>
  );
}
