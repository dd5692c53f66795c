import type { JSX } from "preact";
import { writtenMinutes } from "../lib/format.ts";
import type { Values } from "../lib/values.ts";
import { Labelled, type Named, Options } from "./fields.tsx";

const units = [
  { value: "1", label: "minutes" },
  { value: "60", label: "hours" },
  { value: "1440", label: "days" },
];

/** Minutes, in the largest unit of which they are a whole several. */
export function DurationInput(props: Named & { initial?: number | null; required?: boolean }): JSX.Element {
  const { name, label, initial, required } = props;
  const unit =
    units.findLast(({ value }) => initial && initial > Number(value) && initial % Number(value) === 0)
      ?.value ?? "1";
  return (
    <Labelled
      field={{
        ...props,
        reword: (message) => message.replace(/\d+(?=\.$)/, (minutes) => writtenMinutes(Number(minutes))),
      }}
    >
      {(control) => (
        <div class="amount">
          <input
            {...control}
            type="number"
            min={1}
            required={required}
            defaultValue={initial ? String(initial / Number(unit)) : ""}
          />
          <select name={`${name}.unit`} aria-label={`Unit: ${label}`}>
            <Options options={units} initial={unit} />
          </select>
        </div>
      )}
    </Labelled>
  );
}

export function minutesIn(values: Values, name: string): number | null {
  const amount = values.number(name);
  return amount && amount * Number(values.text(`${name}.unit`));
}

export function DaysInput(props: Named & { initial: number }): JSX.Element {
  return (
    <Labelled field={props}>
      {(control) => (
        <div class="amount">
          <input {...control} type="number" min={1} required defaultValue={String(props.initial)} /> days
        </div>
      )}
    </Labelled>
  );
}
