import { type ComponentChildren, createPortal, isValidElement, type JSX, type VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Values } from "../lib/values.ts";
import { Button, type ButtonProps, InMenu } from "./button.tsx";
import { Form, type FormProps } from "./form.tsx";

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
export function Dialog({
  title,
  onClose,
  stays,
  kind,
  children,
}: DialogProps & { stays?: true; kind?: "cover" }): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    element.current?.showModal();
    // A second Enter must not be what destroys something.
    const isRisky =
      element.current?.querySelector("[type=submit].danger") && !element.current.querySelector("input");
    if (isRisky) element.current?.querySelector<HTMLElement>(".cancel")?.focus();
    return () => void setTimeout(() => document.activeElement === document.body && opener?.focus());
  }, []);
  const mustStay = () => stays || isBusy();
  // Outside a row or a menu, which would hide it when they close.
  return createPortal(
    <dialog
      ref={element}
      class={kind}
      aria-labelledby={id}
      onCancel={(event) => mustStay() && event.preventDefault()}
      // A browser lets a second Escape through.
      onClose={({ currentTarget }) =>
        mustStay() ? currentTarget.isConnected && currentTarget.showModal() : onClose()
      }
    >
      <InMenu value={undefined}>
        <h2 id={id}>{title}</h2>
        {children}
      </InMenu>
    </dialog>,
    document.body,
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
        beside={
          <Button kind="cancel" onClick={() => isBusy() || onClose()}>
            Cancel
          </Button>
        }
        onDone={(result) => (isValidElement(result) ? setSequel(result) : onClose())}
      />
    </Dialog>
  );
}

/** A button that opens a dialog. */
export function Opens(
  props: Pick<ButtonProps, "kind" | "about"> & { label: string; children(close: () => void): VNode },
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
export function Action({ label, about, kind, title, done, onSubmit, ...form }: ActionProps): JSX.Element {
  return (
    <Opens label={label} about={about} kind={kind}>
      {(close) => (
        <FormDialog
          title={title ?? [label, about].join(" ").trim()}
          action={label}
          danger={kind === "danger"}
          done={done ?? undefined}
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
    /** Confirms it. Null where `onSubmit` returns the words, or a dialog that says so. */
    done: string | null;
    /** May return a dialog to show next, which calls `close` when it is done. */
    onSubmit(values: Values, close: () => void): unknown;
  };
