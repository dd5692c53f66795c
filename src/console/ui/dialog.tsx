import { type ComponentChildren, isValidElement, type JSX, type VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Form, type FormProps, type Values } from "./form.tsx";

interface DialogProps {
  title: string;
  onClose(): void;
  children?: ComponentChildren;
}

/** A request under way cannot be taken back, and its answer may be a secret that is shown only once. */
function isBusy(): boolean {
  return document.querySelector("dialog [aria-busy=true]") !== null;
}

/** The browser's modal dialog traps focus and takes Escape. Focus returns to what opened it. */
export function Dialog({ title, onClose, children }: DialogProps): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    element.current?.showModal();
    return () => void setTimeout(() => opener?.focus());
  }, []);
  return (
    <dialog
      ref={element}
      aria-labelledby={id}
      onCancel={(event) => isBusy() && event.preventDefault()}
      onClose={onClose}
    >
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

export function ResultDialog({ title, onClose, children }: DialogProps): JSX.Element {
  return (
    <Dialog title={title} onClose={onClose}>
      <p>{children}</p>
      <div class="buttons">
        <Button kind="primary" onClick={onClose}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}

/** Closes when its form has been submitted, or shows what `onSubmit` returned in its place. */
export function FormDialog({ title, onClose, ...form }: DialogProps & FormProps): JSX.Element {
  const [sequel, setSequel] = useState<VNode>();
  if (sequel) return sequel;
  return (
    <Dialog title={title} onClose={onClose}>
      <Form
        {...form}
        beside={<Button onClick={() => isBusy() || onClose()}>Cancel</Button>}
        onDone={(result) => (isValidElement(result) ? setSequel(result) : onClose())}
      />
    </Dialog>
  );
}

interface ButtonProps {
  onClick(): void;
  kind?: "primary" | "danger" | "corner";
  /** What it acts on, for a screen reader that meets the same label in every row. */
  about?: string;
  children: string;
}

export function Button({ onClick, kind, about, children }: ButtonProps): JSX.Element {
  return (
    <button type="button" class={kind} aria-label={about && `${children} ${about}`} onClick={onClick}>
      {children}
    </button>
  );
}

/** A button that opens a dialog. */
export function Opens(
  props: Omit<ButtonProps, "onClick" | "children"> & { label: string; children(close: () => void): VNode },
): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button kind={props.kind} about={props.about} onClick={() => setOpen(true)}>
        {props.label}
      </Button>
      {isOpen && props.children(() => setOpen(false))}
    </>
  );
}

/** A button that opens a form. `title` is by default the label and what it is about. */
export function Action({ label, about, kind, title, onSubmit, ...form }: ActionProps): JSX.Element {
  return (
    <Opens label={label} about={about} kind={kind}>
      {(close) => (
        <FormDialog
          title={title ?? [label, about].join(" ").trim()}
          action={label}
          danger={kind === "danger"}
          {...form}
          onSubmit={(values) => onSubmit(values, close)}
          onClose={close}
        />
      )}
    </Opens>
  );
}

type ActionProps = Pick<ButtonProps, "kind" | "about"> &
  Pick<FormProps, "children" | "danger"> & {
    label: string;
    title?: string;
    action?: string;
    /** May return a dialog to show next, which calls `close` when it is done. */
    onSubmit(values: Values, close: () => void): unknown;
  };
