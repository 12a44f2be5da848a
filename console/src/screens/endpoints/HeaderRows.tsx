import { useState } from "react";
import { FieldError } from "../../ui/Field";
import { Icon, IconButton } from "../../ui/Icon";

let lastKey = 0;
const row = (name = "", value = "") => ({ key: ++lastKey, name, value });

export function HeaderRows({ initial }: { initial: Record<string, string> }) {
  const [rows, setRows] = useState(() => Object.entries(initial).map(([name, value]) => row(name, value)));
  return (
    <fieldset>
      <legend>Custom headers</legend>
      {rows.map(({ key, name, value }, at) => (
        <div key={key} className="header-row">
          <input name="headers" aria-label={`Header ${at + 1} name`} placeholder="Name" defaultValue={name} />
          <input
            name="header_values"
            aria-label={`Header ${at + 1} value`}
            placeholder="Value"
            autoComplete="off"
            defaultValue={value}
          />
          <IconButton
            icon="close"
            label={`Remove header ${at + 1}`}
            onClick={() => setRows(rows.filter((each) => each.key !== key))}
          />
        </div>
      ))}
      <FieldError name="headers" />
      <div className="row">
        <button type="button" onClick={() => setRows([...rows, row()])}>
          <Icon name="plus" /> Add header
        </button>
        <span className="muted">Values are secrets, and are not shown again.</span>
      </div>
    </fieldset>
  );
}
