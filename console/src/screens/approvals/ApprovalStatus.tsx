import type { Schemas } from "../../api/client";
import { Badge, type Tone } from "../../ui/Badge";

export type Approval = Schemas["Approval"];

export const APPROVAL_STATUSES: Record<Approval["status"], { label: string; tone: Tone }> = {
  pending: { label: "Pending", tone: "warn" },
  approved: { label: "Approved", tone: "good" },
  denied: { label: "Denied", tone: "bad" },
  expired: { label: "Expired", tone: "plain" },
};

export function ApprovalStatus({ approval }: { approval: Approval }) {
  if (approval.execution === "failed") return <Badge tone="bad">Write failed</Badge>;
  const { label, tone } = APPROVAL_STATUSES[approval.status];
  return <Badge tone={tone}>{label}</Badge>;
}
