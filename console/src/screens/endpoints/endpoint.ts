import { useQuery } from "@tanstack/react-query";
import { useParams } from "@tanstack/react-router";
import { api, ok, type Schemas } from "../../api/client";

export type Endpoint = Schemas["Endpoint"];
export type Params = { path: { tenant: string; endpoint: string } };
export type EndpointDialogProps = { endpoint: Endpoint; params: Params; onClose: () => void };

export const ENDPOINT = "/v1/tenants/{tenant}/endpoints/{endpoint}";

/** The endpoint that the URL names. */
export function useEndpoint(tenant: string, refetchInterval?: number) {
  const params: Params = { path: { tenant, endpoint: useParams({ strict: false }).id ?? "" } };
  const query = useQuery({
    queryKey: ["endpoint", params],
    queryFn: () => ok(api.GET(ENDPOINT, { params })),
    refetchInterval,
    // A form starts from the first value it gets, which must not be an old one.
    gcTime: 0,
  });
  return { params, query };
}
