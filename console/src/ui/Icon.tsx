import type { ComponentProps } from "react";
import logo from "../icon.svg";

const CIRCLE = "M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0";
const PATHS = {
  again: "M13.5 8a5.5 5.5 0 1 1-1.9-4.2L13.5 5.5M13.5 2v3.5H10",
  alert: `${CIRCLE}M8 5v3.5M8 11v.01`,
  back: "M10 3.5 5.5 8l4.5 4.5",
  book: "M3 12.5v-9A1.5 1.5 0 0 1 4.5 2H13v9H4.5a1.5 1.5 0 0 0 0 3H13M6 5h4",
  check: "m3.5 8.5 3 3 6-7",
  clock: `${CIRCLE}M8 4.8V8l2 1.5`,
  close: "m4 4 8 8M12 4l-8 8",
  copy: "M6 6h7.5v7.5H6zM10 3.5v-1H2.5V10h1",
  database: "M13 4c0 2.7-10 2.7-10 0s10-2.7 10 0v8c0 2.7-10 2.7-10 0V4M3 8c0 2.7 10 2.7 10 0",
  key: "M8 10.5a2.75 2.75 0 1 1-5.5 0 2.75 2.75 0 0 1 5.5 0M7.3 8.5 13 2.8M11 4.8l2 2",
  leave: "M6.5 2.5h-4v11h4M10.5 5l3 3-3 3M13.5 8h-7",
  link: "M9.5 2.5h4v4M13.5 2.5 8 8M11.5 9.5v4h-9v-9h4",
  pause: "M6 4v8M10 4v8",
  people: "M10.5 5a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0M3 13.5c0-4.7 10-4.7 10 0",
  plus: "M8 3v10M3 8h10",
  search: "M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10.3 10.3l3.2 3.2",
  send: "M14 2 2 6.5l5 2.5 2.5 5zM14 2 7 9",
  switch: "m5 6 3-3 3 3M5 10l3 3 3-3",
  theme: "M13.5 9.5a5.7 5.7 0 1 1-7-7 5.2 5.2 0 0 0 7 7",
  up: "M8 13V3M4 7l4-4 4 4",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg className="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton({ icon, label, ...rest }: { icon: IconName; label: string } & ComponentProps<"button">) {
  return (
    <button type="button" className="quiet square" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

export const Logo = ({ size }: { size: number }) => <img src={logo} alt="" width={size} height={size} />;
