import { Link } from "@tanstack/react-router";
import { useState } from "react";
import type { Schemas } from "../../api/client";
import { useTenants } from "../../api/queries";
import { useSession } from "../../session/session";
import { useSearch } from "../../shell/search";
import { Icon } from "../../ui/Icon";
import { Page, Table } from "../../ui/Page";
import { SearchBox } from "../../ui/SearchBox";
import { Empty, Listed } from "../../ui/States";
import { Time } from "../../ui/Time";
import { DeleteTenant, PortalLink, TenantForm } from "./dialogs";

const DIALOGS = { "Portal link": PortalLink, Edit: TenantForm, Delete: DeleteTenant };
type Action = keyof typeof DIALOGS;

export function Tenants() {
  const [{ q = "" }, change] = useSearch();
  const { operates } = useSession();
  const tenants = useTenants(q);
  const [adding, setAdding] = useState(false);
  const [open, setOpen] = useState<{ action: Action; tenant: Schemas["Tenant"] }>();
  const Opened = open && DIALOGS[open.action];
  const add = operates && (
    <button type="button" className="primary" onClick={() => setAdding(true)}>
      <Icon name="plus" /> Add tenant
    </button>
  );
  return (
    <Page title="Tenants" lead="Your customers. Each has its own endpoints and events." actions={add}>
      <search className="row">
        <SearchBox label="Find a tenant" value={q} onChange={(q) => change({ q }, true)} />
      </search>
      <Listed list={tenants} empty={<Empty icon="people" title={q ? "No tenant matches" : "No tenants yet"} />}>
        <Table columns={["Name", "Id|extra", "Plan|extra", "Created|extra", operates && "Actions|actions"]}>
          {tenants.rows.map((tenant) => (
            <tr key={tenant.id}>
              <td>
                <Link className="whole-row" to="/" search={{ tenant: tenant.id }}>
                  {tenant.name || tenant.id}
                </Link>
              </td>
              <td className="extra muted">
                <code>{tenant.id}</code>
              </td>
              <td className="extra muted">{tenant.plan ?? "Default"}</td>
              <td className="extra muted">
                <Time at={tenant.created_at} />
              </td>
              {operates && (
                <td className="actions">
                  {(Object.keys(DIALOGS) as Action[]).map((action) => (
                    <button
                      key={action}
                      type="button"
                      className="quiet small"
                      onClick={() => setOpen({ action, tenant })}
                    >
                      {action}
                    </button>
                  ))}
                </td>
              )}
            </tr>
          ))}
        </Table>
      </Listed>
      {adding && <TenantForm onClose={() => setAdding(false)} />}
      {Opened && <Opened tenant={open.tenant} onClose={() => setOpen(undefined)} />}
    </Page>
  );
}
