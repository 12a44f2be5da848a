import { Link } from "@tanstack/react-router";
import { useState } from "react";
import { useCatalogue } from "../../api/catalogue";
import { api, ok, type Schemas } from "../../api/client";
import { Badge } from "../../ui/Badge";
import { Code } from "../../ui/Code";
import { Dialog } from "../../ui/Dialog";
import { Options, Select } from "../../ui/Field";
import { Form } from "../../ui/Form";
import { latency } from "../../ui/format";
import { text } from "../../ui/formData";
import { Advice, Notice } from "../../ui/Notice";
import { outcome } from "../../ui/Status";
import { ENDPOINT, type EndpointDialogProps } from "./endpoint";

export function TestDialog({ params, onClose }: EndpointDialogProps) {
  const [result, setResult] = useState<Schemas["TestResult"]>();
  const examples = useCatalogue().data?.filter((each) => each.example !== null && !each.internal) ?? [];
  function send(form: FormData) {
    setResult(undefined);
    return ok(api.POST(`${ENDPOINT}/test`, { params, body: { type: text(form, "type") || null } }));
  }
  return (
    <Dialog title="Send a test" onClose={onClose}>
      <Form submit="Send" run={send} onDone={setResult}>
        <Select label="Event" name="type" hint="It is sent once, even if the endpoint is disabled, and never retried.">
          <option value="">The profile's test event</option>
          <Options names={examples.map(({ type }) => type)} />
        </Select>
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
