import { useMutation, useQuery } from "@tanstack/react-query";
import { Link, Outlet, useLocation } from "@tanstack/react-router";
import { useState } from "react";
import { api, ok } from "../api/client";
import { CONSOLE_PATH, MOUNT } from "../mount";
import { type Session, useSession, useTenant } from "../session/session";
import { Dialog } from "../ui/Dialog";
import { Icon, IconButton, Logo } from "../ui/Icon";
import { Badge } from "../ui/Status";
import { Toasts, toast } from "../ui/Toasts";
import { useSearch } from "./search";
import { TenantPicker } from "./TenantPicker";
import { switchTheme } from "./theme";

const everyone = () => true;
const SCREENS = [
  { to: "/", label: "Deliveries", shown: everyone },
  { to: "/events", label: "Events", shown: everyone },
  { to: "/endpoints", label: "Endpoints", shown: everyone },
  { to: "/catalogue", label: "Catalogue", shown: everyone },
  { to: "/tenants", label: "Tenants", shown: (session: Session) => session.observes },
  { to: "/sources", label: "Sources", shown: (session: Session) => session.observes },
  { to: "/approvals", label: "Approvals", shown: (session: Session) => session.owns },
  { to: "/keys", label: "Keys", shown: (session: Session) => session.owns },
] as const;

export type Screen = (typeof SCREENS)[number]["to"];

// On a phone the row of screens is wider than the window.
const reveal = (link: HTMLElement | null) => link?.parentElement?.scrollTo(link.offsetLeft - 120, 0);

export function Shell() {
  const session = useSession();
  const [{ tenant }] = useSearch();
  const path = useLocation({ select: (location) => location.pathname });
  // An endpoint's own pages count as the screen above them.
  const screen = SCREENS.findLast(({ to }) => path.startsWith(to))?.to ?? "/";
  const signOut = useMutation({
    mutationFn: () => ok(api.DELETE("/v1/sessions/current")),
    onSuccess: () => location.assign(CONSOLE_PATH),
    onError: (error) => toast(error.message, "bad"),
  });
  return (
    <div className="shell">
      <header className="top">
        <button type="button" className="skip" onClick={() => document.querySelector("main")?.focus()}>
          Skip to content
        </button>
        <Logo size={24} />
        <TenantSwitcher to={screen} />
        <nav aria-label="Screens">
          {SCREENS.filter(({ shown }) => shown(session)).map(({ to, label }) => (
            <Link
              key={to}
              ref={to === screen ? reveal : undefined}
              to={to}
              search={{ tenant }}
              activeOptions={{ exact: to === "/", includeSearch: false }}
            >
              {label}
            </Link>
          ))}
        </nav>
        <div className="row tools">
          {!session.manages && <Badge>Read-only</Badge>}
          {!session.portal && (
            <a className="button quiet" href={`${MOUNT}/docs`}>
              API
            </a>
          )}
          <IconButton icon="theme" label="Switch between light and dark" onClick={switchTheme} />
          <IconButton icon="leave" label="Sign out" onClick={() => signOut.mutate()} />
        </div>
      </header>
      <main tabIndex={-1}>
        <Outlet />
      </main>
      <Toasts />
    </div>
  );
}

function TenantSwitcher({ to }: { to: Screen }) {
  const { observes } = useSession();
  const tenant = useTenant();
  const [open, setOpen] = useState(false);
  const found = useQuery({
    queryKey: ["tenant", tenant],
    queryFn: () => ok(api.GET("/v1/tenants/{tenant}", { params: { path: { tenant: tenant ?? "" } } })),
    enabled: tenant !== undefined,
  });
  const name = <span className="clip">{found.data?.name || tenant || "All tenants"}</span>;
  if (!observes) return <strong className="tenant">{name}</strong>;
  return (
    <>
      <button type="button" className="tenant quiet" aria-haspopup="dialog" onClick={() => setOpen(true)}>
        <span className="unseen">Switch tenant:</span>
        {name}
        <Icon name="switch" />
      </button>
      {open && (
        <Dialog title="Switch tenant" onClose={() => setOpen(false)}>
          <TenantPicker to={to} offerAll onPick={() => setOpen(false)} />
        </Dialog>
      )}
    </>
  );
}
