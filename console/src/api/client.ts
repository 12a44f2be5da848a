import createClient from "openapi-fetch";
import { MOUNT } from "../mount";
import type { components, paths } from "./schema";

export type Schemas = components["schemas"];

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly field?: string,
  ) {
    super(message);
  }
}

let csrfToken = "";

async function send(request: Request): Promise<Response> {
  if (request.method !== "GET") request.headers.set("X-CSRF-Token", csrfToken);
  try {
    return await fetch(request);
  } catch {
    throw new ApiError("The server could not be reached.", 0);
  }
}

/** A token lasts 30 minutes and a page may stay open longer, so one that is refused is renewed once. */
async function sendWithFreshToken(request: Request): Promise<Response> {
  const response = await send(request.clone());
  if (response.status !== 403 || !(await response.clone().text()).includes('"csrf_')) return response;
  await currentSession();
  return send(request);
}

export const api = createClient<paths>({ baseUrl: location.origin + MOUNT, fetch: sendWithFreshToken });

// A browser would resolve an id of "." or ".." as a step in the path, and ask for something else.
api.use({
  onRequest({ params }) {
    const [name, id] = Object.entries(params.path ?? {}).find(([, id]) => id === "." || id === "..") ?? [];
    if (name) throw new ApiError(`${name}: '${id}' is not an id`, 422, name);
  },
});

/** The reply's body, or its problem as an `ApiError`. */
export async function ok<T>(call: Promise<{ data?: T; error?: unknown; response: Response }>): Promise<T> {
  const { data, error, response } = await call;
  if (response.ok) return data as T;
  const problem = (error ?? {}) as Partial<Schemas["Problem"]>;
  const message = problem.detail ?? `The server answered with status ${response.status}.`;
  throw new ApiError(message, response.status, problem.field ?? undefined);
}

function remember(session: Schemas["Session"]) {
  csrfToken = session.csrf_token;
  return session;
}

export const currentSession = (): Promise<Schemas["Session"]> => ok(api.GET("/v1/sessions/current")).then(remember);
export const signIn = (token: string) => ok(api.POST("/v1/sessions", { body: { token } })).then(remember);
