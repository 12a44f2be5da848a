import { useQuery } from "@tanstack/react-query";
import { useParams } from "@tanstack/react-router";
import { api, ok, type Schemas } from "../../api/client";
import { SecretDialog } from "../../ui/Dialog";

export type Endpoint = Schemas["Endpoint"];
export type Params = { path: { tenant: string; endpoint: string } };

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

export function NewSecret({ secret, readable, onClose }: { secret: string; readable?: boolean; onClose: () => void }) {
  return (
    <SecretDialog title="Signing secret" value={secret} onClose={onClose}>
      The receiver verifies each request with this.{" "}
      {readable ? (
        "You can reveal it again on the endpoint's page."
      ) : (
        <strong>Copy it now: it is shown only once.</strong>
      )}
    </SecretDialog>
  );
}
