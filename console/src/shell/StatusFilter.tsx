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
