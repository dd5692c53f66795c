import { type ComponentChildren, type Context, createContext, type JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type FieldError, GatehouseError } from "../../client/index.ts";
import type { Values } from "../lib/values.ts";
import { valuesOf } from "../lib/values.ts";
import { explain } from "../lib/wording.ts";
import { notify } from "./toast.tsx";

export const FieldErrors: Context<FieldError[]> = createContext<FieldError[]>([]);

export function isAbout(name: string, { field }: FieldError): boolean {
  return field === name || field.startsWith(`${name}.`) || (name === "text" && field.startsWith("line "));
}

/** A fault that the page finds itself, shown like one of the API's. */
export function invalid(field: string, ...messages: string[]): GatehouseError {
  const details = messages.map((message) => ({ field, message }));
  return new GatehouseError(422, {
    code: "invalid_value",
    message: messages.join(" "),
    request_id: "",
    details,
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
  /** Confirms a success. `onSubmit` may return other words for it. */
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
  const hasNewInput = useRef(false);
  const [state, setState] = useState<State>({});

  useEffect(() => form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus(), [state.fields]);

  /** Once it is drawn again, the form's defaults are the values as they were saved. */
  function showSaved(): void {
    const isOutdated = form.current?.parentElement?.querySelector(".outdated");
    if (!isOutdated && !hasNewInput.current) form.current?.reset();
  }

  async function run(work: () => unknown): Promise<void> {
    setState({ busy: true });
    hasNewInput.current = false;
    try {
      const result = await work();
      const words = typeof result === "string" ? result : done;
      if (words) notify(words);
      if (done && !onDone) setTimeout(showSaved);
      setState({});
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
      onInput={() => {
        hasNewInput.current = true;
        if (state.asking) setState({});
      }}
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
        </div>
      )}
    </form>
  );
}
