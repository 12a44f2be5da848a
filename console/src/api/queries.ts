import {
  MutationCache,
  QueryCache,
  QueryClient,
  type QueryKey,
  useInfiniteQuery,
  useMutation,
  useQuery,
} from "@tanstack/react-query";
import { useMemo } from "react";
import { toast } from "../ui/Toasts";
import { ApiError, api, ok } from "./client";

export const SESSION_ENDED = "session-ended";

function noticeEndedSession(error: Error) {
  if (error instanceof ApiError && error.status === 401) dispatchEvent(new Event(SESSION_ENDED));
}

export const queryClient = new QueryClient({
  queryCache: new QueryCache({ onError: noticeEndedSession }),
  mutationCache: new MutationCache({ onError: noticeEndedSession }),
  defaultOptions: {
    // The server may be on this machine, so the browser's idea of being offline says nothing.
    queries: {
      networkMode: "always",
      retry: (failures, error) =>
        failures < 1 && !(error instanceof ApiError && error.status >= 400 && error.status < 500),
    },
    mutations: { networkMode: "always" },
  },
});

export const refresh = () => queryClient.invalidateQueries();

export type Listing<T> = { data: T[]; next_cursor: string | null };
export type Paged<T> = ReturnType<typeof usePaged<T>>;
type Freshness = { refetchInterval?: number; staleTime?: "static"; gcTime?: number; enabled?: boolean };

export function usePaged<T>(queryKey: QueryKey, read: (cursor?: string) => Promise<Listing<T>>, freshness?: Freshness) {
  const query = useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => read(pageParam),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next_cursor,
    ...freshness,
  });
  const rows = useMemo(() => query.data?.pages.flatMap((page) => page.data) ?? [], [query.data]);
  return { query, rows };
}

/** A change that one click makes. It reports its result in a toast. */
export function useAction<T>(run: () => Promise<T>, done: string) {
  return useMutation({
    mutationFn: run,
    onSuccess: () => {
      toast(done);
      return refresh();
    },
    onError: (error) => toast(error.message, "bad"),
  });
}

export function useProfiles() {
  return useQuery({ queryKey: ["profiles"], queryFn: async () => (await ok(api.GET("/v1/profiles"))).data });
}

/** The whole catalogue, which pickers search in the browser. */
export function useCatalogue() {
  return useQuery({
    queryKey: ["catalogue"],
    staleTime: 60_000,
    queryFn: async () => {
      const read = (cursor?: string) => ok(api.GET("/v1/event-types", { params: { query: { cursor, limit: 250 } } }));
      let page = await read();
      const types = [...page.data];
      while (page.next_cursor) {
        page = await read(page.next_cursor);
        types.push(...page.data);
      }
      return types;
    },
  });
}

export function useAggregates(tenant: string | undefined) {
  return usePaged(
    ["aggregates", tenant],
    (cursor) => ok(api.GET("/admin/webhooks/aggregates.json", { params: { query: { tenant, cursor } } })),
    { refetchInterval: 5000 },
  );
}

export function useTenants(q: string) {
  return usePaged(["tenants", q], (cursor) =>
    ok(api.GET("/v1/tenants", { params: { query: { q: q || undefined, cursor } } })),
  );
}
