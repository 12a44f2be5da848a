import { useState } from "react";
import { api, ok, type Schemas } from "../../api/client";
import { usePaged } from "../../api/queries";
import { useSession, useTenant } from "../../session/session";
import { FormDialog, SecretDialog } from "../../ui/Dialog";
import { Choice, Field, text } from "../../ui/Form";
import { Icon } from "../../ui/Icon";
import { Page, Table } from "../../ui/Page";
import { Empty, Listed } from "../../ui/States";
import { Badge } from "../../ui/Status";
import { Time } from "../../ui/Time";

type Key = Schemas["Key"];

const ROLES: Record<Key["role"], string> = {
  publisher: "Publishes events, and nothing else.",
  viewer: "Reads endpoints and history, but no secrets.",
  admin: "Does everything.",
};

export function Keys() {
  const tenant = useTenant();
  const keys = usePaged(["keys", tenant], (cursor) =>
    ok(api.GET("/v1/keys", { params: { query: { tenant, cursor } } })),
  );
  const [adding, setAdding] = useState(false);
  const [token, setToken] = useState<string>();
  const [revoking, setRevoking] = useState<Key>();
  const add = (
    <button type="button" className="primary" onClick={() => setAdding(true)}>
      <Icon name="plus" /> Create key
    </button>
  );
  const empty = (
    <Empty icon="key" title="No keys yet">
      <p>Give each application a key of its own, with the least role that it needs.</p>
    </Empty>
  );
  return (
    <Page
      title="API keys"
      lead={tenant ? `The keys that are bound to ${tenant}.` : "Every key but the admin token."}
      actions={add}
    >
      <Listed list={keys} empty={empty}>
        <Table columns={["Name", "Role", "Tenant", "Created|extra", "Actions|actions"]}>
          {keys.rows.map((key) => (
            <tr key={key.id}>
              <td>
                <strong>{key.name}</strong>
              </td>
              <td>
                <Badge tone={key.role === "admin" ? "info" : "plain"}>{key.role}</Badge>
              </td>
              <td className="muted">{key.tenant ?? "All"}</td>
              <td className="extra muted">
                <Time at={key.created_at} />
              </td>
              <td className="actions">
                <button type="button" className="quiet small" onClick={() => setRevoking(key)}>
                  Revoke
                </button>
              </td>
            </tr>
          ))}
        </Table>
      </Listed>
      {adding && <NewKey onCreated={setToken} onClose={() => setAdding(false)} />}
      {token && (
        <SecretDialog title="Your new key" value={token} onClose={() => setToken(undefined)}>
          Copy it now: it is shown only once.
        </SecretDialog>
      )}
      {revoking && (
        <FormDialog
          title="Revoke this key"
          submit="Revoke key"
          danger
          run={() => ok(api.DELETE("/v1/keys/{key}", { params: { path: { key: revoking.id } } }))}
          onClose={() => setRevoking(undefined)}
        >
          <p>
            <strong>{revoking.name}</strong> stops working, and so do the sessions and portal links that stem from it.
          </p>
        </FormDialog>
      )}
    </Page>
  );
}

function NewKey({ onCreated, onClose }: { onCreated: (token: string) => void; onClose: () => void }) {
  const tenant = useTenant();
  const { operates } = useSession();
  function create(form: FormData) {
    const body = {
      name: text(form, "name"),
      role: text(form, "role") as Key["role"],
      tenant: text(form, "tenant") || null,
    };
    return ok(api.POST("/v1/keys", { body }));
  }
  return (
    <FormDialog
      title="Create a key"
      submit="Create key"
      run={create}
      onDone={({ token }) => onCreated(token)}
      onClose={onClose}
    >
      <Field label="Name" name="name" hint="Where it will be used.">
        {(props) => <input {...props} required autoComplete="off" />}
      </Field>
      <fieldset>
        <legend>Role</legend>
        {Object.entries(ROLES).map(([role, hint]) => (
          <Choice
            key={role}
            type="radio"
            name="role"
            value={role}
            label={role}
            hint={hint}
            defaultChecked={role === "publisher"}
          />
        ))}
      </fieldset>
      {operates && (
        <Field label="Tenant" name="tenant" hint="Its id. Empty means every tenant.">
          {(props) => <input {...props} className="mono" defaultValue={tenant} />}
        </Field>
      )}
    </FormDialog>
  );
}
