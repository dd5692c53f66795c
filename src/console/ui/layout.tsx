import type { ComponentChildren, JSX } from "preact";
import { explain } from "../lib/api.ts";
import type { Loaded } from "../lib/load.ts";
import { useSession } from "../lib/session.ts";
import { Button } from "./dialog.tsx";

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

/** Shows a loading state or a failure until the data is there. */
export function When<Data>({
  loaded,
  children,
}: {
  loaded: Loaded<Data>;
  children(data: Data): ComponentChildren;
}): JSX.Element {
  if (loaded.data !== undefined) return <>{children(loaded.data)}</>;
  if (!loaded.error) {
    return (
      <p role="status" class="empty loading">
        Loading…
      </p>
    );
  }
  return (
    <div role="alert" class="notice bad buttons">
      {explain(loaded.error)} <Button onClick={loaded.reload}>Try again</Button>
    </div>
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

export function Codes({ items }: { items: string[] }): JSX.Element {
  return (
    <span class="codes">
      {items.map((item) => (
        <code key={item}>{item}</code>
      ))}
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
    <div>
      <div class="title">{children}</div>
      {note && <div class="hint">{note}</div>}
    </div>
  );
}

/** In the member's own zone and locale. */
export function Time({
  at,
  otherwise = "Never",
  seconds,
}: {
  at: string | null;
  otherwise?: string;
  seconds?: boolean;
}): JSX.Element {
  const { locale, timezone: timeZone } = useSession().user;
  if (!at) return <span class="hint">{otherwise}</span>;
  const text = new Date(at).toLocaleString(locale, {
    timeZone,
    dateStyle: "medium",
    timeStyle: seconds ? "medium" : "short",
  });
  return (
    <time dateTime={at} title={timeZone}>
      {text}
    </time>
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
