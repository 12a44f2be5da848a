import { useState } from "react";
import { type EventType, matches, useCatalogue } from "../../api/catalogue";
import { Choice, TextArea } from "../../ui/Field";
import { Loaded } from "../../ui/Loading";
import { SearchBox } from "../../ui/SearchBox";

export function EventPicker({ initial }: { initial: string[] | null }) {
  const [all, setAll] = useState(initial === null);
  const catalogue = useCatalogue();
  return (
    <>
      <div className="row wide" role="radiogroup" aria-label="Subscription">
        <Choice
          type="radio"
          name="subscription"
          value="all"
          label="All events"
          checked={all}
          onChange={() => setAll(true)}
        />
        <Choice
          type="radio"
          name="subscription"
          value="some"
          label="Chosen events"
          checked={!all}
          onChange={() => setAll(false)}
        />
      </div>
      <div className="stack" hidden={all}>
        <Loaded query={catalogue}>
          {(types) => <Types types={types.filter((each) => !each.internal)} initial={initial ?? []} />}
        </Loaded>
      </div>
    </>
  );
}

function Types({ types, initial }: { types: EventType[]; initial: string[] }) {
  const [q, setQ] = useState("");
  const others = initial.filter((pattern) => !types.some(({ type }) => type === pattern));
  return (
    <>
      {types.length > 0 && (
        <div className="picker">
          <SearchBox label="Find an event type" value={q} onChange={setQ} />
          <div>
            {/* Hidden rather than left out, so that a tick outlives a search. */}
            {types.map((each) => (
              <div key={each.type} hidden={!matches(each, q)}>
                <Choice
                  name="ticked"
                  value={each.type}
                  label={<code>{each.type}</code>}
                  hint={each.description}
                  defaultChecked={initial.includes(each.type)}
                />
              </div>
            ))}
            {!types.some((each) => matches(each, q)) && <p className="muted">No event type matches.</p>}
          </div>
        </div>
      )}
      <TextArea
        label={types.length > 0 ? "Other types and patterns" : "Types and patterns"}
        name="event_types"
        hint="One on each line. A * stands for any text."
        placeholder="invoice.*"
        defaultValue={others.join("\n")}
      />
    </>
  );
}
