import { useEffect, useState } from "react";
import { duration } from "./format";

const clock = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" } as const;
const short = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", ...clock });
const day = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });
const timeOfDay = new Intl.DateTimeFormat(undefined, clock);
const long = new Intl.DateTimeFormat(undefined, { dateStyle: "full", timeStyle: "long" });

/** `brief` gives only the time of a moment today, and only the day of any other. */
export function Time({ at, brief }: { at: string; brief?: boolean }) {
  const moment = new Date(at);
  const today = moment.toDateString() === new Date().toDateString();
  return (
    <time dateTime={at} title={long.format(moment)}>
      {(brief ? (today ? timeOfDay : day) : short).format(moment)}
    </time>
  );
}

/** The seconds left until a moment, kept up to date. Negative once it has passed. */
export function useSecondsUntil(moment: string): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return Math.round((Date.parse(moment) - now) / 1000);
}

export function Countdown({ to }: { to: string }) {
  const seconds = useSecondsUntil(to);
  return seconds > 0 ? `in ${duration(seconds > 90 ? Math.round(seconds / 60) * 60 : seconds)}` : "now";
}
