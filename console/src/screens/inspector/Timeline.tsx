import type { Schemas } from "../../api/client";
import { latency, plural } from "../../ui/format";
import { Section } from "../../ui/Page";
import { outcome } from "../../ui/Status";
import { Countdown, Time } from "../../ui/Time";

const TRIGGERS = { scheduled: "", manual: "by hand", probe: "probe", direct: "sent directly" };

type Props = { detail: Schemas["InspectedDetail"]; shown?: Schemas["Attempt"]; onPick: (attempt: number) => void };

export function Timeline({ detail, shown, onPick }: Props) {
  return (
    <Section title="Attempts">
      <ol className="timeline">
        <Next detail={detail} />
        {detail.attempts.toReversed().map((attempt) => (
          <li key={attempt.id}>
            <button type="button" aria-pressed={attempt === shown} onClick={() => onPick(attempt.number)}>
              <span className={attempt.succeeded ? "dot good" : "dot bad"} />
              <span className="clip">
                Attempt {attempt.number} <span className="muted">{TRIGGERS[attempt.trigger]}</span>
              </span>
              <code>{outcome(attempt)}</code>
              <span className="number muted latency">{latency(attempt.duration_ms)}</span>
              <span className="number muted">
                <Time at={attempt.started_at} />
              </span>
            </button>
          </li>
        ))}
      </ol>
    </Section>
  );
}

function Next({ detail: { status, next_attempt_at: due, endpoint, attempt_count } }: Pick<Props, "detail">) {
  if (status === "success") return null;
  const waits = due && status !== "processing" && endpoint.status === "active";
  return (
    <li>
      <div>
        <span className="dot" />
        <span className="muted">
          {status === "failed" && `Gave up after ${plural(attempt_count, "attempt")}`}
          {status === "processing" && "Being sent now"}
          {due && status !== "processing" && !waits && "Held until the endpoint is enabled"}
          {waits && (
            <>
              {status === "error" ? "Next retry" : "Due"} <Countdown to={due} />
            </>
          )}
        </span>
        {waits && (
          <span className="number muted">
            <Time at={due} />
          </span>
        )}
      </div>
    </li>
  );
}
