import { useCatalogue } from "../api/catalogue";
import { SearchBox } from "../ui/SearchBox";
import { useSearch } from "./search";

export function StatusFilter({ statuses }: { statuses: Record<string, { label: string }> }) {
  const [{ status = "" }, change] = useSearch();
  return (
    <select aria-label="Status" value={status} onChange={(event) => change({ status: event.target.value })}>
      <option value="">Any status</option>
      {Object.entries(statuses).map(([value, { label }]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function TypeFilter() {
  const [{ type = "" }, change] = useSearch();
  const types = useCatalogue().data?.map((each) => each.type);
  return <SearchBox label="Event type" value={type} suggestions={types} onChange={(type) => change({ type }, true)} />;
}

/** A search box for `q`. */
export function TextFilter({ label }: { label: string }) {
  const [{ q = "" }, change] = useSearch();
  return <SearchBox label={label} value={q} onChange={(q) => change({ q }, true)} />;
}
