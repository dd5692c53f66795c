import type { ComponentChildren, InputHTMLAttributes, JSX } from "preact";
import { useContext, useEffect, useId, useState } from "preact/hooks";
import { FieldErrors, isAbout } from "./form.tsx";

interface Named {
  name: string;
  label: string;
  hint?: ComponentChildren;
}

/** The attributes that tie a control to its hint and errors, and the elements that show those. */
function useNotes({ name, hint }: Named) {
  const id = useId();
  const errors = useContext(FieldErrors).filter((error) => isAbout(name, error));
  const notes = (
    <div id={`${id}-notes`}>
      {errors.map(({ field, message }) => (
        <p key={field + message} class="error">
          {field.startsWith("line ") ? `Line${field.slice(4)}: ${message}` : message}
        </p>
      ))}
      {hint && <p class="hint">{hint}</p>}
    </div>
  );
  return {
    id,
    notes,
    control: { name, "aria-describedby": `${id}-notes`, "aria-invalid": errors.length > 0 },
  };
}

function Labelled({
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
  return (
    <Labelled field={{ name, label, hint }}>
      {(control) => (
        <>
          <input
            {...{ ...control, ...rest, type: type as "text" }}
            list={suggestions && list}
            defaultValue={String(initial ?? "")}
          />
          {suggestions && (
            <datalist id={list}>
              {suggestions.map((value) => (
                <option key={value} value={value} />
              ))}
            </datalist>
          )}
        </>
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
}

export function Select(
  props: Named & { options: Option[]; initial?: string | null; onChange?(value: string): void },
): JSX.Element {
  const [value, setValue] = useState(props.initial ?? props.options[0]?.value);
  function change(chosen: string): void {
    setValue(chosen);
    props.onChange?.(chosen);
  }
  return (
    <Labelled field={props}>
      {(control) => (
        <select {...control} value={value} onChange={(event) => change(event.currentTarget.value)}>
          {props.options.map((option) => (
            <option key={option.value} value={option.value}>
              {option.label}
            </option>
          ))}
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

export function Choices(
  props: Named & { options: Option[]; initial?: string[]; single?: boolean; columns?: boolean },
): JSX.Element {
  const { notes, control } = useNotes(props);
  const type = props.single ? "radio" : "checkbox";
  return (
    <fieldset class="field">
      <legend>{props.label}</legend>
      <div class={props.columns ? "choices columns" : "choices"}>
        {props.options.map((option) => (
          <Check
            key={option.value}
            {...control}
            type={type}
            option={option}
            defaultChecked={props.initial?.includes(option.value)}
          />
        ))}
      </div>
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
