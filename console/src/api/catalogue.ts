import { useQuery } from "@tanstack/react-query";
import { api, ok, type Schemas } from "./client";

export type EventType = Schemas["EventType"];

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

export const matches = (entry: EventType, q: string) =>
  `${entry.type} ${entry.description}`.toLowerCase().includes(q.toLowerCase());
