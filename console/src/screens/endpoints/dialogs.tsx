import { Link, useNavigate } from "@tanstack/react-router";
import { useState } from "react";
import { api, ok, type Schemas } from "../../api/client";
import { useCatalogue } from "../../api/queries";
import { Code } from "../../ui/Code";
import { Dialog, FormDialog } from "../../ui/Dialog";
import { Choice, Field, Form, text } from "../../ui/Form";
import { endpointName, latency, plural } from "../../ui/format";
import { Advice, Notice } from "../../ui/States";
import { Badge, outcome } from "../../ui/Status";
import { toast } from "../../ui/Toasts";
import { ENDPOINT, type Endpoint, type Params } from "./endpoint";

type Props = { endpoint: Endpoint; params: Params; onClose: () => void };
type Which = NonNullable<Schemas["ReplayBody"]["which"]>;

const REPLAYS: Record<Which, [label: string, hint: string]> = {
  failed: ["Failed", "Deliveries that ran out of attempts."],
  unsuccessful: ["Failed or retrying", "Those too that await a retry."],
  missed: ["Missed", "Events published while the endpoint was disabled."],
  all: ["Everything", "Every event that it subscribes to, even if already delivered."],
};

export function TestDialog({ params, onClose }: Props) {
  const [result, setResult] = useState<Schemas["TestResult"]>();
  const examples = useCatalogue().data?.filter((each) => each.example !== null && !each.internal) ?? [];
  function send(form: FormData) {
    setResult(undefined);
    return ok(api.POST(`${ENDPOINT}/test`, { params, body: { type: text(form, "type") || null } }));
  }
  return (
    <Dialog title="Send a test" onClose={onClose}>
      <Form submit="Send" run={send} onDone={setResult}>
        <Field label="Event" name="type" hint="It is sent once, even if the endpoint is disabled, and never retried.">
          {(props) => (
            <select {...props}>
              <option value="">The profile's test event</option>
              {examples.map(({ type }) => (
                <option key={type}>{type}</option>
              ))}
            </select>
          )}
        </Field>
        <div role="status" className="stack">
          {result && (
            <>
              <p className="spread">
                <span>
                  <Badge tone={result.succeeded ? "good" : "bad"}>{outcome(result)}</Badge> in{" "}
                  {latency(result.duration_ms)}
                </span>
                <Link to="/" search={{ tenant: params.path.tenant, delivery: result.delivery_id }}>
                  View delivery
                </Link>
              </p>
              {result.advice ? (
                <Advice advice={result.advice} error={result.error} />
              ) : (
                <Notice tone="good" title="The receiver accepted it." />
              )}
              {result.response_body && <Code title="Response" text={result.response_body} />}
            </>
          )}
        </div>
      </Form>
    </Dialog>
  );
}

/** A `datetime-local` control takes the local time with no zone. */
function dayAgo(): string {
  const moment = new Date(Date.now() - 86_400_000);
  return new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export function ReplayDialog({ params, onClose }: Props) {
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
      <fieldset>
        <legend>What to send</legend>
        {Object.entries(REPLAYS).map(([value, [label, hint]]) => (
          <Choice
            key={value}
            type="radio"
            name="which"
            value={value}
            defaultChecked={value === "failed"}
            label={label}
            hint={hint}
          />
        ))}
      </fieldset>
      <div className="pair">
        <Field label="Published from" name="since" hint="In your local time.">
          {(props) => <input {...props} type="datetime-local" defaultValue={dayAgo()} />}
        </Field>
        <Field label="Until" name="until" hint="Empty means now.">
          {(props) => <input {...props} type="datetime-local" />}
        </Field>
      </div>
    </FormDialog>
  );
}

export function DisableDialog({ params, onClose }: Props) {
  return (
    <FormDialog
      title="Disable this endpoint"
      submit="Disable endpoint"
      onClose={onClose}
      run={(form) => ok(api.POST(`${ENDPOINT}/disable`, { params, body: { reason: text(form, "reason") || null } }))}
    >
      <p>What it is owed is held. New events make no delivery for it, but can be replayed later.</p>
      <Field label="Reason" name="reason" hint="Optional. It is shown beside the endpoint.">
        {(props) => <input {...props} />}
      </Field>
    </FormDialog>
  );
}

export function DeleteDialog({ endpoint, params, onClose }: Props) {
  const navigate = useNavigate();
  return (
    <FormDialog
      title="Delete this endpoint"
      submit="Delete endpoint"
      danger
      onClose={onClose}
      run={() => ok(api.DELETE(ENDPOINT, { params }))}
      onDone={() => {
        toast("The endpoint was deleted");
        return navigate({ to: "/endpoints", search: { tenant: params.path.tenant } });
      }}
    >
      <p>
        <strong>{endpointName(endpoint)}</strong> will be deleted with its history and the deliveries that it is still
        owed. This cannot be undone.
      </p>
    </FormDialog>
  );
}
