import type { ComponentChildren, JSX } from "preact";
import { useId, useRef, useState } from "preact/hooks";
import { InMenu } from "./button.tsx";
import { Icon } from "./icon.tsx";

const GAP = 4;

/** One button for several. Its children are buttons and actions. */
export function Menu({ about, children }: { about: string; children: ComponentChildren }): JSX.Element {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const [isOpen, setOpen] = useState(false);
  const items = () => [...(list.current?.querySelectorAll<HTMLElement>("[role=menuitem]") ?? [])];

  function open(): void {
    const [anchor, menu] = [button.current?.getBoundingClientRect(), list.current];
    if (!anchor || !menu) return;
    menu.togglePopover(true);
    const fitsBelow = anchor.bottom + GAP + menu.offsetHeight < innerHeight;
    menu.style.top = `${scrollY + (fitsBelow ? anchor.bottom + GAP : anchor.top - GAP - menu.offsetHeight)}px`;
    menu.style.left = `${Math.max(GAP, scrollX + anchor.right - menu.offsetWidth)}px`;
    items()[0]?.focus();
  }

  function close(): void {
    list.current?.togglePopover(false);
    button.current?.focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === "Tab" || event.key === "Escape") close();
    const at = items().indexOf(document.activeElement as HTMLElement);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    items()
      .at(next % items().length)
      ?.focus();
  }

  return (
    <>
      <button
        ref={button}
        type="button"
        class="more"
        aria-label={`Actions for ${about}`}
        aria-haspopup="menu"
        aria-expanded={isOpen}
        popoverTarget={id}
        onClick={(event) => {
          event.preventDefault();
          if (list.current?.matches(":popover-open")) close();
          else open();
        }}
      >
        <Icon name="more" />
      </button>
      <div
        ref={list}
        id={id}
        popover="auto"
        role="menu"
        aria-label={about}
        onKeyDown={onKeyDown}
        onToggle={(event) => setOpen(event.newState === "open")}
      >
        <InMenu value={close}>{children}</InMenu>
      </div>
    </>
  );
}
