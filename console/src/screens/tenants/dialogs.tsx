import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, ok, type Schemas } from "../../api/client";
import { useSearch } from "../../shell/search";
import { Dialog, FormDialog, SecretDialog } from "../../ui/Dialog";
import { Choice, Field, Form, invalid, number, text } from "../../ui/Form";
import { Loaded } from "../../ui/States";
import { Time } from "../../ui/Time";

type Props = { tenant: Schemas["Tenant"]; onClose: () => void };

const TENANT = "/v1/tenants/{tenant}";
const LIFETIMES = { "15 minutes": 900, "1 day": 86_400, "7 days": 604_800 };

export function TenantForm({ tenant, onClose }: Partial<Props> & Pick<Props, "onClose">) {
  const plans = useQuery({ queryKey: ["plans"], queryFn: () => ok(api.GET("/v1/plans")) });

  async function save(form: FormData) {
    const params = { path: { tenant: tenant?.id ?? text(form, "tenant") } };
    // PUT would quietly change a tenant that has this id already.
    if (!tenant && (await api.GET(TENANT, { params })).response.ok) throw invalid("tenant", "this id is taken");
    const name = text(form, "name") || params.path.tenant;
    const body = { name, plan: text(form, "plan") || null, rate_limit: number(form, "rate_limit") };
    return ok(api.PUT(TENANT, { params, body }));
  }

  return (
    <Dialog title={tenant ? "Edit tenant" : "Add a tenant"} onClose={onClose}>
      <Loaded query={plans}>
        {({ data }) => (
          <Form submit={tenant ? "Save changes" : "Add tenant"} run={save} onDone={onClose} onCancel={onClose}>
            {!tenant && (
              <Field label="Id" name="tenant" hint="Your own id for this customer. It cannot be changed.">
                {(props) => <input {...props} required autoComplete="off" className="mono" />}
              </Field>
            )}
            <Field label="Name" name="name">
              {(props) => <input {...props} autoComplete="off" defaultValue={tenant?.name} />}
            </Field>
            <div className="pair">
              <Field label="Plan" name="plan">
                {(props) => (
                  <select {...props} defaultValue={tenant?.plan ?? ""}>
                    <option value="">Default</option>
                    {data.map(({ name }) => (
                      <option key={name}>{name}</option>
                    ))}
                  </select>
                )}
              </Field>
              <Field label="Rate limit" name="rate_limit" hint="Requests a second to each endpoint.">
                {(props) => (
                  <input {...props} type="number" step="any" min={0} defaultValue={tenant?.rate_limit ?? ""} />
                )}
              </Field>
            </div>
          </Form>
        )}
      </Loaded>
    </Dialog>
  );
}

export function PortalLink({ tenant, onClose }: Props) {
  const [link, setLink] = useState<Schemas["Link"]>();
  function create(form: FormData) {
    const body = { read_only: form.has("read_only"), expires_in: Number(form.get("expires_in")) };
    return ok(api.POST(`${TENANT}/portal-links`, { params: { path: { tenant: tenant.id } }, body }));
  }
  return link ? (
    <SecretDialog title="Portal link" value={link.url} onClose={onClose}>
      It works once, until <Time at={link.expires_at} />.
    </SecretDialog>
  ) : (
    <Dialog title="Create a portal link" onClose={onClose}>
      <Form submit="Create link" run={create} onDone={setLink} onCancel={onClose}>
        <p>
          It signs its holder in to <strong>{tenant.name}</strong> and nothing else, with no account.
        </p>
        <Field label="Must be opened within" name="expires_in">
          {(props) => (
            <select {...props}>
              {Object.entries(LIFETIMES).map(([label, seconds]) => (
                <option key={label} value={seconds}>
                  {label}
                </option>
              ))}
            </select>
          )}
        </Field>
        <Choice name="read_only" label="Read-only" hint="No changes, no secrets and no redelivery." />
      </Form>
    </Dialog>
  );
}

export function DeleteTenant({ tenant, onClose }: Props) {
  const [search, change] = useSearch();
  function remove(form: FormData) {
    if (text(form, "confirmation") !== tenant.id) throw invalid("confirmation", "this is not the tenant's id");
    return ok(api.DELETE(TENANT, { params: { path: { tenant: tenant.id } } }));
  }
  const deselect = () => search.tenant === tenant.id && change({ tenant: undefined }, true);
  return (
    <FormDialog
      title="Delete this tenant"
      submit="Delete tenant"
      danger
      run={remove}
      onDone={deselect}
      onClose={onClose}
    >
      <p>
        <strong>{tenant.name}</strong> will be deleted with its keys, endpoints, events and history. This cannot be
        undone.
      </p>
      <Field label={`Type ${tenant.id} to confirm`} name="confirmation">
        {(props) => <input {...props} required autoComplete="off" className="mono" />}
      </Field>
    </FormDialog>
  );
}
