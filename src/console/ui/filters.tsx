// The controls above a table. Each writes to the URL at once, and the table follows that.

import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { refine, usePlace } from "../lib/router.ts";
import type { Option } from "./fields.tsx";

const TYPING_PAUSE = 250;

export interface Filter {
  label: string;
  /** Without any it is typed, or as `kind` says. */
  options?: Option[];
  kind?: "date" | "flag" | "search";
  placeholder?: string;
  /** Whether what has been typed so far is worth asking for before the field is left. */
  isWhole?(typed: string): boolean;
}

export function Filters({ of }: { of: Record<string, Filter> }): JSX.Element {
  const { query } = usePlace();
  return (
    <search class="filters">
      {Object.entries(of).map(([name, filter]) => (
        <Control key={name} name={name} filter={filter} value={query.get(name) ?? ""} />
      ))}
    </search>
  );
}

interface Props {
  name: string;
  filter: Filter;
  value: string;
}

function Control({ name, filter, value }: Props): JSX.Element {
  const { label, options, kind } = filter;
  const choose = (chosen: string) => refine({ [name]: chosen, after: "" });
  if (kind === "flag") {
    return (
      <label class="check">
        <input
          type="checkbox"
          checked={!!value}
          onChange={(event) => choose(event.currentTarget.checked ? "true" : "")}
        />
        {label}
      </label>
    );
  }
  const id = `filter-${name}`;
  // A link may name something that is no longer offered.
  const extra = value && !options?.some((option) => option.value === value) ? [{ value, label: value }] : [];
  return (
    <div class={kind === "search" ? "filter wide" : "filter"}>
      <label for={id}>{label}</label>
      {options ? (
        <select id={id} value={value} onChange={(event) => choose(event.currentTarget.value)}>
          {[{ value: "", label: "Any" }, ...options, ...extra].map((option) => (
            <option key={option.value} value={option.value}>
              {option.label}
            </option>
          ))}
        </select>
      ) : (
        <Typed name={name} filter={filter} value={value} />
      )}
    </div>
  );
}

function Typed({ name, filter, value }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const applied = useRef<string>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  // The URL has changed by other means, such as Back.
  useEffect(() => {
    if (input.current && value !== applied.current) input.current.value = value;
    applied.current = value;
  }, [value]);

  function apply({ isFinished }: { isFinished: boolean }): void {
    clearTimeout(timer.current);
    const typed = input.current?.value.trim() ?? "";
    if (typed === applied.current || (!isFinished && filter.isWhole?.(typed) === false)) return;
    // A search is one step in the history, however it is typed.
    const replace = !!applied.current && !!typed;
    applied.current = typed;
    refine({ [name]: typed, after: "" }, { replace });
  }

  return (
    <input
      ref={input}
      id={`filter-${name}`}
      type={(filter.kind ?? "text") as "text"}
      placeholder={filter.placeholder}
      maxLength={200}
      autocomplete="off"
      onChange={() => apply({ isFinished: true })}
      onInput={() => {
        clearTimeout(timer.current);
        timer.current = setTimeout(() => apply({ isFinished: false }), TYPING_PAUSE);
      }}
    />
  );
}
