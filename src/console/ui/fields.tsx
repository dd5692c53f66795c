import type { ComponentChildren, InputHTMLAttributes, JSX } from "preact";
import { useContext, useEffect, useId, useState } from "preact/hooks";
import { plainly } from "../lib/wording.ts";
import { Button } from "./button.tsx";
import { FieldErrors, isAbout } from "./form.tsx";

const MOST_ERRORS = 20;

export interface Named {
  name: string;
  label: string;
  hint?: ComponentChildren;
  /** For an error that speaks of the value as the API has it. */
  reword?(message: string): string;
}

/** The attributes that tie a control to its hint and errors, and the elements that show those. */
export function useNotes({ name, hint, reword = String }: Named): {
  id: string;
  notes: JSX.Element;
  control: object;
} {
  const id = useId();
  const errors = useContext(FieldErrors).filter((error) => isAbout(name, error));
  const notes = (
    <div id={`${id}-notes`}>
      {errors.slice(0, MOST_ERRORS).map(({ field, message }) => (
        <p key={field + message} class="error">
          {field.startsWith("line ")
            ? `Line${field.slice(4)}: ${plainly(message)}`
            : reword(plainly(message))}
        </p>
      ))}
      {errors.length > MOST_ERRORS && <p class="error">And {errors.length - MOST_ERRORS} more.</p>}
      {hint && <p class="hint">{hint}</p>}
    </div>
  );
  return {
    id,
    notes,
    control: { name, "aria-describedby": `${id}-notes`, "aria-invalid": errors.length > 0 },
  };
}

export function Labelled({
  field,
  children,
}: {
  field: Named;
  children(control: object): ComponentChildren;
}): JSX.Element {
  const { id, notes, control } = useNotes(field);
  return (
    <div class="field">
      <label for={id}>{field.label}</label>
      {children({ id, ...control })}
      {notes}
    </div>
  );
}

type InputProps = Named &
  Pick<InputHTMLAttributes, "required" | "placeholder" | "autocomplete" | "inputMode" | "min"> & {
    type?: "text" | "password" | "number" | "date" | "time" | "file";
    initial?: string | number | null;
    suggestions?: string[];
  };

export function Input({
  name,
  label,
  hint,
  initial,
  suggestions,
  type = "text",
  ...rest
}: InputProps): JSX.Element {
  const list = useId();
  const [isRevealed, setRevealed] = useState(false);
  return (
    <Labelled field={{ name, label, hint }}>
      {(control) => (
        <div class="control">
          <input
            {...{ ...control, ...rest, type: (isRevealed ? "text" : type) as "text" }}
            {...(type === "password" && { spellcheck: false, autocapitalize: "off" as const })}
            list={suggestions && list}
            defaultValue={String(initial ?? "")}
          />
          {type === "password" && (
            <Button kind="link" about="what is typed" onClick={() => setRevealed(!isRevealed)}>
              {isRevealed ? "Hide" : "Show"}
            </Button>
          )}
          {suggestions && (
            <datalist id={list}>
              {suggestions.map((value) => (
                <option key={value} value={value} />
              ))}
            </datalist>
          )}
        </div>
      )}
    </Labelled>
  );
}

export function TextArea(
  props: Named & { initial?: string; rows?: number; placeholder?: string },
): JSX.Element {
  const { initial = "", rows = 3, placeholder } = props;
  return (
    <Labelled field={props}>
      {(control) => (
        <textarea
          {...control}
          rows={rows}
          placeholder={placeholder}
          spellcheck={false}
          defaultValue={initial}
        />
      )}
    </Labelled>
  );
}

export interface Option {
  value: string;
  label: string;
  hint?: string;
  topic?: string;
}

export function Options({ options, initial }: { options: Option[]; initial?: string | null }): JSX.Element {
  return (
    <>
      {options.map(({ value, label }) => (
        <option key={value} value={value} {...{ defaultSelected: value === initial }}>
          {label}
        </option>
      ))}
    </>
  );
}

export function Select(
  props: Named & { options: Option[]; initial?: string | null; onChange?(value: string): void },
): JSX.Element {
  return (
    <Labelled field={props}>
      {(control) => (
        <select {...control} onChange={(event) => props.onChange?.(event.currentTarget.value)}>
          <Options options={props.options} initial={props.initial} />
        </select>
      )}
    </Labelled>
  );
}

function Check({
  option,
  ...input
}: {
  option: Option;
  type: "checkbox" | "radio";
  defaultChecked?: boolean;
}): JSX.Element {
  return (
    <label class="check">
      <input {...(input as object)} value={option.value} />
      <span>
        {option.label}
        {option.hint && <span class="hint">{option.hint}</span>}
      </span>
    </label>
  );
}

export function Checkbox({
  name,
  label,
  hint,
  initial,
}: Named & { hint?: string; initial?: boolean }): JSX.Element {
  const { notes, control } = useNotes({ name, label });
  return (
    <div class="field">
      <Check {...control} type="checkbox" option={{ value: "on", label, hint }} defaultChecked={initial} />
      {notes}
    </div>
  );
}

/** Options with a `topic` stand under it. */
export function Choices(
  props: Named & { options: Option[]; initial?: string[]; single?: boolean; columns?: boolean },
): JSX.Element {
  const { notes, control } = useNotes(props);
  const type = props.single ? "radio" : "checkbox";
  const topics = [...new Set(props.options.map(({ topic }) => topic))];
  const checks = (topic: string | undefined) => (
    <div class={props.columns ? "choices columns" : "choices"}>
      {props.options
        .filter((option) => option.topic === topic)
        .map((option) => (
          <Check
            key={option.value}
            {...control}
            type={type}
            option={option}
            defaultChecked={props.initial?.includes(option.value)}
          />
        ))}
    </div>
  );
  return (
    <fieldset class="field">
      <legend>{props.label}</legend>
      {topics.map((topic) =>
        topic ? (
          <fieldset key={topic} class="topic">
            <legend>{topic}</legend>
            {checks(topic)}
          </fieldset>
        ) : (
          checks(topic)
        ),
      )}
      {notes}
    </fieldset>
  );
}

export function TimeZoneInput(props: Named & { initial?: string | null }): JSX.Element {
  return <Input {...props} suggestions={["UTC", ...Intl.supportedValuesOf("timeZone")]} autocomplete="off" />;
}

export function CodeInput({
  hint = "From your authenticator app, or a backup code.",
  autofocus,
}: {
  hint?: string;
  autofocus?: boolean;
}): JSX.Element {
  // The autofocus attribute works only while a page loads.
  useEffect(() => void (autofocus && document.querySelector<HTMLElement>("[name=code]")?.focus()), []);
  return (
    <Input name="code" label="Code" hint={hint} inputMode="numeric" autocomplete="one-time-code" required />
  );
}

export function NewPasswordInput({ name }: { name: string }): JSX.Element {
  return (
    <Input
      name={name}
      label="New password"
      hint="At least 12 characters."
      type="password"
      autocomplete="new-password"
      required
    />
  );
}
