import { useEffect, useState } from "react";
import { duration } from "./format";

const clock = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" } as const;
const short = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", ...clock });
const long = new Intl.DateTimeFormat(undefined, { dateStyle: "full", timeStyle: "long" });

export function Time({ at }: { at: string }) {
  const moment = new Date(at);
  return (
    <time dateTime={at} title={long.format(moment)}>
      {short.format(moment)}
    </time>
  );
}

export function Countdown({ to }: { to: string }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const seconds = Math.round((Date.parse(to) - now) / 1000);
  return seconds > 0 ? `in ${duration(seconds)}` : "now";
}
