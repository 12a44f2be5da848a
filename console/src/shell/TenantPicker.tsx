import { Link, Navigate } from "@tanstack/react-router";
import { type ComponentType, useState } from "react";
import { useTenants } from "../api/queries";
import { useTenant } from "../session/session";
import { Page } from "../ui/Page";
import { SearchBox } from "../ui/SearchBox";
import { Empty, Listed } from "../ui/States";
import type { Screen } from "./Shell";

type Props = { to: Screen | "."; offerAll?: boolean; onPick?: () => void };

export function TenantPicker({ to, offerAll, onPick }: Props) {
  const [q, setQ] = useState("");
  const tenants = useTenants(q);
  const empty = (
    <Empty icon="people" title={q ? "No tenant matches" : "No tenants yet"}>
      <Link to="/tenants" onClick={onPick}>
        Manage tenants
      </Link>
    </Empty>
  );
  return (
    <div className="stack">
      <SearchBox label="Find a tenant" value={q} onChange={setQ} />
      <div className="choices">
        {offerAll && !q && (
          <Link to={to} search={{}} onClick={onPick}>
            All tenants
          </Link>
        )}
        <Listed list={tenants} empty={empty}>
          {tenants.rows.map(({ id, name }) => (
            <Link key={id} to={to} search={(old) => ({ ...(offerAll ? {} : old), tenant: id })} onClick={onPick}>
              <span className="clip">{name || id}</span>
              <code className="muted clip">{id}</code>
            </Link>
          ))}
        </Listed>
      </div>
    </div>
  );
}

function ChooseTenant() {
  const [only, another] = useTenants("").rows;
  if (only && !another) return <Navigate to="." search={(old) => ({ ...old, tenant: only.id })} replace />;
  return (
    <Page title="Choose a tenant" lead="This screen shows one tenant at a time." narrow>
      <TenantPicker to="." />
    </Page>
  );
}

/** For a screen that needs one tenant: an operator who has chosen none is asked first. */
export function withTenant(Shown: ComponentType<{ tenant: string }>) {
  return function Scoped() {
    const tenant = useTenant();
    return tenant === undefined ? <ChooseTenant /> : <Shown key={tenant} tenant={tenant} />;
  };
}
