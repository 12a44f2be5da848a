import { type Schemas, signIn } from "../api/client";
import { Field, Form, text } from "../ui/Form";
import { Logo } from "../ui/Icon";
import { Notice } from "../ui/States";

export function SignIn({ notice, onSignedIn }: { notice?: string; onSignedIn: (session: Schemas["Session"]) => void }) {
  return (
    <div className="sign-in card">
      <Logo size={36} />
      <h1>Sign in to Hookline</h1>
      {notice && <Notice tone="warn" title={notice} />}
      <Form submit="Sign in" run={(form) => signIn(text(form, "token"))} onDone={onSignedIn}>
        <Field label="API key" name="token" hint="An admin or viewer key, or the admin token.">
          {(props) => <input {...props} type="password" required autoComplete="current-password" />}
        </Field>
      </Form>
      <p className="muted">No key? Open the portal link that your provider gave you.</p>
    </div>
  );
}
