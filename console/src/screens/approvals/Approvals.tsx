import { Link } from "@tanstack/react-router";
import { api, ok } from "../../api/client";
import { usePaged } from "../../api/queries";
import { useTenant } from "../../session/session";
import { StatusFilter } from "../../shell/StatusFilter";
import { useSearch } from "../../shell/search";
import { Page, Table } from "../../ui/Page";
import { Empty, Listed } from "../../ui/States";
import { Time } from "../../ui/Time";
import { type Approval, ApprovalDrawer, ApprovalStatus, STATUSES } from "./ApprovalDrawer";

export function Approvals() {
  const tenant = useTenant();
  const [search, change] = useSearch();
  const status = search.status as Approval["status"] | undefined;
  const approvals = usePaged(
    ["approvals", tenant, status],
    (cursor) => ok(api.GET("/v1/approvals", { params: { query: { tenant, status, cursor } } })),
    { refetchInterval: 5000 },
  );
  const empty = (
    <Empty icon="check" title={status ? "No approval has this status" : "Nothing has been held"}>
      <p>A write that a rule of a source's SQL gate holds waits here for a reviewer.</p>
    </Empty>
  );
  const filter = <StatusFilter statuses={STATUSES} />;
  return (
    <div className="columns">
      <Page title="Approvals" lead="Writes that run only once someone else approves them." actions={filter}>
        <Listed list={approvals} empty={empty}>
          <Table columns={["Statement", "Status", "Source|extra", "Asked by|extra", "Asked|number extra"]}>
            {approvals.rows.map((each) => (
              <tr key={each.token} className={each.token === search.approval ? "chosen" : undefined}>
                <td className="clip half">
                  <Link className="whole-row mono" to="." search={(old) => ({ ...old, approval: each.token })}>
                    {each.sql.slice(0, 200)}
                  </Link>
                </td>
                <td>
                  <ApprovalStatus approval={each} />
                </td>
                <td className="extra muted">{each.source}</td>
                <td className="extra muted">{each.asked_by_name}</td>
                <td className="number extra muted">
                  <Time at={each.created_at} />
                </td>
              </tr>
            ))}
          </Table>
        </Listed>
      </Page>
      {search.approval && <ApprovalDrawer token={search.approval} onClose={() => change({ approval: undefined })} />}
    </div>
  );
}
