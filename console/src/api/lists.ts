import { useQuery } from "@tanstack/react-query";
import { api, ok } from "./client";
import { usePaged } from "./queries";

export function useProfiles() {
  return useQuery({ queryKey: ["profiles"], queryFn: async () => (await ok(api.GET("/v1/profiles"))).data });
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
