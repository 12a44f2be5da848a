import type { Schemas } from "../../api/client";

export type Tenant = Schemas["Tenant"];
export type TenantDialogProps = { tenant: Tenant; onClose: () => void };

export const TENANT = "/v1/tenants/{tenant}";
