import { api, ok, type Schemas } from "../../api/client";
import { FormDialog } from "../../ui/Dialog";
import { Input, Radios } from "../../ui/Field";
import { plural } from "../../ui/format";
import { text } from "../../ui/formData";
import { toast } from "../../ui/Toasts";
import { ENDPOINT, type EndpointDialogProps } from "./endpoint";

type Which = NonNullable<Schemas["ReplayBody"]["which"]>;

const REPLAYS: Record<Which, [label: string, hint: string]> = {
  failed: ["Failed", "Deliveries that ran out of attempts."],
  unsuccessful: ["Failed or retrying", "Those too that await a retry."],
  missed: ["Missed", "Events published while the endpoint was disabled."],
  all: ["Everything", "Every event that it subscribes to, even if already delivered."],
};

/** A `datetime-local` control takes the local time with no zone. */
function dayAgo(): string {
  const moment = new Date(Date.now() - 86_400_000);
  return new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function ReplayDialog({ params, onClose }: EndpointDialogProps) {
  function replay(form: FormData) {
    const moment = (name: string) => (text(form, name) ? new Date(text(form, name)).toISOString() : null);
    const body = { which: text(form, "which") as Which, since: moment("since"), until: moment("until") };
    return ok(api.POST(`${ENDPOINT}/replay`, { params, body }));
  }
  return (
    <FormDialog
      title="Replay events"
      submit="Replay events"
      onClose={onClose}
      run={replay}
      onDone={({ queued }) =>
        toast(queued ? `Queued ${plural(queued, "delivery", "deliveries")}` : "Nothing in that range needed sending")
      }
    >
      <Radios legend="What to send" name="which" of={REPLAYS} initial="failed" />
      <div className="pair">
        <Input
          label="Published from"
          name="since"
          hint="In your local time."
          type="datetime-local"
          defaultValue={dayAgo()}
        />
        <Input label="Until" name="until" hint="Empty means now." type="datetime-local" />
      </div>
    </FormDialog>
  );
}
