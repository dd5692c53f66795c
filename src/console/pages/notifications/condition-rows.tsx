import type { JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { type Condition, comparisons, conditionsIn, filterFrom } from "../../lib/conditions.ts";
import type { Values } from "../../lib/values.ts";
import { Button } from "../../ui/button.tsx";
import { Options, useNotes } from "../../ui/fields.tsx";
import { invalid } from "../../ui/form.tsx";

const options = Object.entries(comparisons).map(([value, label]) => ({ value, label }));
let lastKey = 0;

/** `fields` are those that recent events have had. */
export function ConditionRows({
  filters,
  fields,
}: {
  filters: Record<string, unknown>;
  fields: string[];
}): JSX.Element {
  const [rows, setRows] = useState(() => conditionsIn(filters).map((row) => ({ ...row, key: ++lastKey })));
  const first = useRef(rows);
  const { notes } = useNotes({ name: "filters", label: "" });
  const list = useId();
  const edit = (key: number, change: Partial<Condition>) =>
    setRows(rows.map((row) => (row.key === key ? { ...row, ...change, saved: undefined } : row)));
  return (
    <fieldset class="field">
      <legend>Only when</legend>
      <input type="hidden" name="filters" value={JSON.stringify(rows)} />
      {rows !== first.current && <input type="hidden" name="filters.edited" />}
      {rows.map(({ key, field, comparison, text }, index) => {
        const isThreshold = comparison === "least";
        return (
          <div key={key} class="condition">
            <input
              aria-label={`Field ${index + 1}`}
              placeholder="Field"
              list={list}
              required
              disabled={isThreshold}
              value={isThreshold ? "value" : field}
              onInput={(event) => edit(key, { field: event.currentTarget.value })}
            />
            <select
              aria-label={`Comparison ${index + 1}`}
              onChange={(event) =>
                edit(key, { comparison: event.currentTarget.value as Condition["comparison"] })
              }
            >
              <Options options={options} initial={comparison} />
            </select>
            <input
              aria-label={`Value ${index + 1}`}
              placeholder={comparison === "any" ? "eu, us" : "Value"}
              required
              value={text}
              onInput={(event) => edit(key, { text: event.currentTarget.value })}
            />
            <Button
              kind="link"
              about={`condition ${index + 1}`}
              onClick={() => setRows(rows.filter((row) => row.key !== key))}
            >
              Remove
            </Button>
          </div>
        );
      })}
      <datalist id={list}>
        {fields.map((value) => (
          <option key={value} value={value} />
        ))}
      </datalist>
      <div class="buttons">
        <Button onClick={() => setRows([...rows, { key: ++lastKey, field: "", comparison: "is", text: "" }])}>
          Add a condition
        </Button>
        {rows.length === 0 && <span class="hint">Without one, every such event is sent.</span>}
      </div>
      {rows.some(({ comparison }) => comparison === "least") && (
        <p class="hint">Only an event's field named value can be compared with a number.</p>
      )}
      {notes}
    </fieldset>
  );
}

export function filtersOf(values: Values): Record<string, unknown> {
  const filters = (JSON.parse(values.text("filters")) as Condition[]).map(filterFrom);
  if (filters.some(([, value]) => Number.isNaN(value)))
    throw invalid("filters", '"Is at least" takes a number.');
  const [twice] =
    filters.find(([name], index) => filters.findIndex(([other]) => other === name) < index) ?? [];
  if (twice !== undefined)
    throw invalid(
      "filters",
      `Two conditions are on ${twice}. Keep one, with "is one of" for several values.`,
    );
  return Object.fromEntries(filters);
}
