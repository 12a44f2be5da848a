import { api, ok, type Schemas } from "../../api/client";
import { useSession, useTenant } from "../../session/session";
import { FormDialog } from "../../ui/Dialog";
import { Input, Radios } from "../../ui/Field";
import { text } from "../../ui/formData";

type Role = Schemas["Key"]["role"];

const ROLES: Record<Role, [label: string, hint: string]> = {
  publisher: ["Publisher", "Publishes events, and nothing else."],
  viewer: ["Viewer", "Reads endpoints and history, but no secrets."],
  admin: ["Admin", "Does everything."],
};

export function NewKey({ onCreated, onClose }: { onCreated: (token: string) => void; onClose: () => void }) {
  const tenant = useTenant();
  const { operates } = useSession();
  function create(form: FormData) {
    const body = {
      name: text(form, "name"),
      role: text(form, "role") as Role,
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
      <Input label="Name" name="name" hint="Where it will be used." required />
      <Radios legend="Role" name="role" of={ROLES} initial="publisher" />
      {operates && (
        <Input
          label="Tenant"
          name="tenant"
          hint="Its id. Empty means every tenant."
          className="mono"
          defaultValue={tenant}
        />
      )}
    </FormDialog>
  );
}
