import { type ReactNode, useEffect, useState } from "react";
import { type ApiError, currentSession, type Schemas, signIn } from "../api/client";
import { queryClient, SESSION_ENDED } from "../api/queries";
import { Failure, Loading } from "../ui/Loading";
import { linkToken } from "./link";
import { SignIn } from "./SignIn";
import { SessionContext } from "./session";

type State = { session?: Schemas["Session"]; notice?: string; earlier?: Schemas["Session"]; failure?: Error };

async function open(): Promise<State> {
  try {
    return { session: await (linkToken ? signIn(linkToken) : currentSession()) };
  } catch (caught) {
    const error = caught as ApiError;
    if (error.status !== 401) return { failure: error };
    if (!linkToken) return {};
    // The link may be for another tenant than the session that this browser has, so that is only offered.
    return {
      notice: "This link has expired or was already used. Ask for a new one.",
      earlier: await currentSession().catch(() => undefined),
    };
  }
}

export function SessionGate({ children }: { children: ReactNode }) {
  const [state, setState] = useState<State>();

  useEffect(() => {
    void open().then(setState);
    const end = () => setState((now) => (now?.session ? { notice: "Your session has ended. Sign in again." } : now));
    addEventListener(SESSION_ENDED, end);
    return () => removeEventListener(SESSION_ENDED, end);
  }, []);

  if (state?.session) return <SessionContext value={state.session}>{children}</SessionContext>;

  function start(session: Schemas["Session"]) {
    queryClient.clear();
    setState({ session });
  }

  return (
    <main className="centred">
      {!state && <Loading rows={3} />}
      {state?.failure && <Failure error={state.failure} retry={() => open().then(setState)} />}
      {state && !state.failure && <SignIn notice={state.notice} earlier={state.earlier} onSignedIn={start} />}
    </main>
  );
}
