import { type ComponentChildren, type Context, createContext, type JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type FieldError, GatehouseError } from "../../client/index.ts";
import { explain } from "../lib/api.ts";

/** What was typed, by the names of the fields. Those are the API's own, so that its errors find their place. */
export interface Values {
  text(name: string): string;
  /** Null where the field is blank. */
  number(name: string): number | null;
  flag(name: string): boolean;
  file(name: string): File | undefined;
  all(name: string): string[];
  /** A list as it was typed, in one item. The API parts it, since a comma may belong to a name. */
  list(name: string): string[];
}

function valuesOf(form: HTMLFormElement): Values {
  const data = new FormData(form);
  const text = (name: string) => String(data.get(name) ?? "");
  return {
    text,
    number: (name) => (text(name).trim() ? Number(text(name)) : null),
    flag: (name) => data.has(name),
    file: (name) =>
      data.getAll(name).find((value): value is File => value instanceof File && value.name !== ""),
    all: (name) => data.getAll(name).map(String),
    list: (name) => (text(name).trim() ? [text(name)] : []),
  };
}

export const FieldErrors: Context<FieldError[]> = createContext<FieldError[]>([]);

export function isAbout(name: string, { field }: FieldError): boolean {
  return field === name || field.startsWith(`${name}.`) || (name === "text" && field.startsWith("line "));
}

/** A fault that the page finds itself, shown like one of the API's. */
export function invalid(field: string, message: string): GatehouseError {
  return new GatehouseError(422, {
    code: "invalid_value",
    message,
    request_id: "",
    details: [{ field, message }],
  });
}

/** Thrown by `onSubmit` to stop at a warning. The form then offers `action`, which runs `proceed`. */
export class NeedsConfirmation extends Error {
  readonly action: string;
  readonly proceed: () => Promise<unknown>;

  constructor(action: string, warning: string, proceed: () => Promise<unknown>) {
    super(warning);
    this.action = action;
    this.proceed = proceed;
  }
}

interface State {
  busy?: true;
  saved?: true;
  fields?: FieldError[];
  general?: string;
  asking?: NeedsConfirmation;
}

export interface FormProps {
  /** Runs after a success, with what `onSubmit` returned. */
  onDone?(result: unknown): void;
  /** The button's label. */
  action: string;
  onSubmit(values: Values, form: HTMLFormElement): unknown;
  /** Shown beside the button after a success. */
  done?: string;
  danger?: boolean;
  /** For a role that may look but not change. */
  readOnly?: boolean;
  inline?: boolean;
  /** More buttons. */
  beside?: ComponentChildren;
  children?: ComponentChildren;
}

export function Form({
  action,
  onSubmit,
  onDone,
  done,
  danger,
  readOnly,
  inline,
  beside,
  children,
}: FormProps): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  const [state, setState] = useState<State>({});

  useEffect(() => form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus(), [state.fields]);

  async function run(work: () => unknown): Promise<void> {
    setState({ busy: true });
    try {
      const result = await work();
      setState({ saved: true });
      onDone?.(result);
    } catch (error) {
      if (error instanceof NeedsConfirmation) return setState({ asking: error });
      // A field that the failure has just revealed has to be there before errors are matched to fields.
      await new Promise((resolve) => setTimeout(resolve));
      const names = [...(form.current?.querySelectorAll<HTMLInputElement>("[name]") ?? [])].map(
        (input) => input.name,
      );
      const details = error instanceof GatehouseError ? error.details : [];
      const fields = details.filter((detail) => names.some((name) => isAbout(name, detail)));
      setState({
        fields,
        general: fields.length > 0 && fields.length === details.length ? undefined : explain(error),
      });
    }
  }

  const { asking } = state;
  return (
    <form
      ref={form}
      class={inline ? "inline" : undefined}
      onInput={() => (state.saved || state.asking) && setState({})}
      onSubmit={(event) => {
        event.preventDefault();
        const element = event.currentTarget;
        if (!state.busy) run(() => onSubmit(valuesOf(element), element));
      }}
    >
      <fieldset disabled={readOnly} class="fields">
        <FieldErrors value={state.fields ?? []}>{children}</FieldErrors>
      </fieldset>
      {state.general && (
        <p role="alert" class="notice bad">
          {state.general}
        </p>
      )}
      {asking && (
        <div role="alert" class="notice warn">
          <p>{asking.message}</p>
          <button type="button" class="danger solid" onClick={() => run(asking.proceed)}>
            {asking.action}
          </button>
        </div>
      )}
      {!readOnly && (
        <div class="buttons">
          <button
            type="submit"
            class={danger ? "danger solid" : inline ? undefined : "primary"}
            aria-busy={state.busy}
          >
            {action}
          </button>
          {beside}
          <span role="status" class="saved">
            {state.saved && done}
          </span>
        </div>
      )}
    </form>
  );
}
