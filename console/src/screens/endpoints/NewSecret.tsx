import { SecretDialog } from "../../ui/Secret";

export function NewSecret({ secret, readable, onClose }: { secret: string; readable?: boolean; onClose: () => void }) {
  return (
    <SecretDialog title="Signing secret" value={secret} onClose={onClose}>
      The receiver verifies each request with this.{" "}
      {readable ? (
        "You can reveal it again on the endpoint's page."
      ) : (
        <strong>Copy it now: it is shown only once.</strong>
      )}
    </SecretDialog>
  );
}
