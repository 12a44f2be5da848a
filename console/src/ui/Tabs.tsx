import { type KeyboardEvent, type ReactNode, useId } from "react";

type Props = { label: string; panels: Record<string, ReactNode>; chosen: string; onChoose: (name: string) => void };

export function Tabs({ label, panels, chosen, onChoose }: Props) {
  const id = useId();
  const names = Object.keys(panels);

  function onKeyDown(event: KeyboardEvent) {
    const at = names.indexOf(chosen);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 }[event.key];
    const name = to === undefined ? undefined : names.at(to);
    if (!name) return;
    event.preventDefault();
    onChoose(name);
    document.getElementById(id + name)?.focus();
  }

  return (
    <div className="stack">
      <div role="tablist" aria-label={label} onKeyDown={onKeyDown}>
        {names.map((name) => (
          <button
            key={name}
            id={id + name}
            type="button"
            role="tab"
            aria-selected={name === chosen}
            aria-controls={id}
            tabIndex={name === chosen ? 0 : -1}
            onClick={() => onChoose(name)}
          >
            {name}
          </button>
        ))}
      </div>
      <div id={id} role="tabpanel" aria-labelledby={id + chosen} className="stack">
        {panels[chosen]}
      </div>
    </div>
  );
}
