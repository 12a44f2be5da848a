import { Copy } from "./Copy";
import { Dialog, type DialogProps } from "./Dialog";

export function SecretValue({ value }: { value: string }) {
  return (
    <div className="secret">
      <code>{value}</code>
      <Copy text={value} />
    </div>
  );
}

/** Shows a secret, a key or a link that was just made. */
export function SecretDialog({ value, children, ...dialog }: DialogProps & { value: string }) {
  return (
    <Dialog {...dialog}>
      <div className="stack">
        <p>{children}</p>
        <SecretValue value={value} />
        <footer>
          <button type="button" className="primary" onClick={dialog.onClose}>
            Done
          </button>
        </footer>
      </div>
    </Dialog>
  );
}
