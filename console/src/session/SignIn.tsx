import { type Schemas, signIn } from "../api/client";
import { Input } from "../ui/Field";
import { Form } from "../ui/Form";
import { text } from "../ui/formData";
import { Logo } from "../ui/Icon";
import { Notice } from "../ui/Notice";

type Props = { notice?: string; earlier?: Schemas["Session"]; onSignedIn: (session: Schemas["Session"]) => void };

export function SignIn({ notice, earlier, onSignedIn }: Props) {
  return (
    <div className="sign-in card">
      <Logo size={36} />
      <h1>Sign in to Hookline</h1>
      {notice && <Notice tone="warn" title={notice} />}
      {earlier && (
        <button type="button" onClick={() => onSignedIn(earlier)}>
          <span className="clip">Stay signed in to {earlier.tenant ?? "all tenants"}</span>
        </button>
      )}
      <Form submit="Sign in" run={(form) => signIn(text(form, "token"))} onDone={onSignedIn}>
        <Input
          label="API key"
          name="token"
          hint="An admin or viewer key, or the admin token."
          type="password"
          required
          autoComplete="current-password"
        />
      </Form>
      <p className="muted">
        No key? Open the portal link that your provider gave you. If the server is yours, <code>hookline console</code>{" "}
        prints a link.
      </p>
    </div>
  );
}
