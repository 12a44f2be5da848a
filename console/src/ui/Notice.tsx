import type { ReactNode } from "react";
import type { Schemas } from "../api/client";
import type { Tone } from "./Badge";
import { Icon } from "./Icon";

export function Notice({ tone, title, children }: { tone: Tone; title: ReactNode; children?: ReactNode }) {
  return (
    <div className={`notice ${tone}`}>
      <Icon name={tone === "good" ? "check" : "alert"} />
      <div>
        <strong>{title}</strong>
        {children}
      </div>
    </div>
  );
}

export function Advice({ advice, error }: { advice: Schemas["Advice"]; error: string | null }) {
  return (
    <Notice tone="bad" title={advice.cause}>
      <p>{advice.remedy}</p>
      {error && <code>{error}</code>}
    </Notice>
  );
}
