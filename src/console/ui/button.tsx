import { type Context, createContext, type JSX } from "preact";
import { useContext } from "preact/hooks";

/** Set within a menu, to the function that closes it. */
export const InMenu: Context<(() => void) | undefined> = createContext<(() => void) | undefined>(undefined);

export interface ButtonProps {
  onClick(event: { currentTarget: HTMLButtonElement }): void;
  kind?: "primary" | "danger" | "corner" | "link" | "cancel";
  /** What it acts on, for a screen reader that meets the same label in every row. */
  about?: string;
  disabled?: boolean;
  children: string;
}

export function Button({ onClick, kind, about, disabled, children }: ButtonProps): JSX.Element {
  const closeMenu = useContext(InMenu);
  return (
    <button
      type="button"
      role={closeMenu && "menuitem"}
      class={kind}
      disabled={disabled}
      aria-label={about && `${children} ${about}`}
      onClick={(event) => {
        closeMenu?.();
        onClick(event);
      }}
    >
      {children}
    </button>
  );
}
