import { Navigate } from "@tanstack/react-router";
import type { ComponentType } from "react";
import { useTenants } from "../api/lists";
import { useTenant } from "../session/session";
import { Page } from "../ui/Page";
import { TenantPicker } from "./TenantPicker";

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
