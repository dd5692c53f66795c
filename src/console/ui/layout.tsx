import type { ComponentChildren, JSX } from "preact";
import { fromNow } from "../lib/format.ts";
import type { Loaded } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { explain } from "../lib/wording.ts";
import { Button } from "./button.tsx";

interface CardProps {
  title: string;
  lead?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Card({ title, lead, actions, children }: CardProps): JSX.Element {
  return (
    <section class="card">
      <header>
        <div>
          <h2>{title}</h2>
          {lead && <p class="hint">{lead}</p>}
        </div>
        {actions && <div class="buttons">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

/** Shows a loading state or a failure until the data is there, and says so if it could not be loaded again. */
export function When<Data>({
  loaded,
  children,
}: {
  loaded: Loaded<Data>;
  children(data: Data): ComponentChildren;
}): JSX.Element {
  const { data, error, reload } = loaded;
  const isThere = data !== undefined;
  return (
    <>
      {!!error && (
        <div role="alert" class={isThere ? "notice warn buttons outdated" : "notice bad buttons"}>
          {isThere ? "This may be out of date, since it could not be loaded again." : explain(error)}{" "}
          <Button onClick={reload}>Try again</Button>
        </div>
      )}
      {isThere
        ? children(data)
        : !error && (
            <p role="status" class="empty loading">
              Loading…
            </p>
          )}
    </>
  );
}

export type Tone = "good" | "warn" | "bad" | "plain";

export function Badge({
  tone = "plain",
  children,
}: {
  tone?: Tone;
  children: ComponentChildren;
}): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** The first few, and how many more there are. */
export function Codes({ items, most = 2 }: { items: string[]; most?: number }): JSX.Element {
  return (
    <span class="codes" title={items.join(", ")}>
      {items.slice(0, most).map((item) => (
        <code key={item}>{item}</code>
      ))}
      {items.length > most && <span class="hint">+{items.length - most}</span>}
    </span>
  );
}

/** A line with a quieter one below. */
export function Titled({
  note,
  children,
}: {
  note?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="titled">
      <div class="title">{children}</div>
      {note && <div class="hint">{note}</div>}
    </div>
  );
}

interface TimeProps {
  at: string | null;
  otherwise?: string;
  seconds?: boolean;
  /** As a distance from now, with the exact time as its title. */
  relative?: boolean;
}

/** In the member's own zone and locale. */
export function Time({ at, otherwise = "Never", seconds, relative }: TimeProps): JSX.Element {
  const { locale, timezone: timeZone } = useSession().user;
  if (!at) return <span class="hint">{otherwise}</span>;
  const text = new Date(at).toLocaleString(locale, {
    timeZone,
    dateStyle: "medium",
    timeStyle: seconds ? "medium" : "short",
  });
  return (
    <time dateTime={at} title={`${text} (${timeZone})`}>
      {relative ? fromNow(at) : text}
    </time>
  );
}

/** Something on this page that needs looking at, and a link that shows it. */
export function Attention({
  tone,
  href,
  children,
}: {
  tone: Tone;
  href: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <p class={`notice attention ${tone}`}>
      <span>{children}</span> <a href={href}>Show</a>
    </p>
  );
}

export function Facts({ of }: { of: Record<string, ComponentChildren> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(of).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Text of any length, in a box of its own. */
export function Scrolled({ label, text }: { label: string; text: string }): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard has to be able to scroll it.
    <section class="scrolled" aria-label={label} tabIndex={0}>
      <pre>{text}</pre>
    </section>
  );
}
