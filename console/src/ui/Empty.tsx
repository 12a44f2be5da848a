import type { ReactNode } from "react";
import { Icon, type IconName } from "./Icon";

type EmptyProps = { icon: IconName; title: string; level?: "h1" | "strong"; children?: ReactNode };

export function Empty({ icon, title, level: Title = "strong", children }: EmptyProps) {
  return (
    <div className="empty">
      <Icon name={icon} />
      <Title>{title}</Title>
      {children}
    </div>
  );
}
