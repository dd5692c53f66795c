import type { JSX } from "preact";

/** Strokes on a grid of 16. */
const paths = {
  person: "M8 7.5a2.5 2.5 0 1 0 0-5 2.5 2.5 0 0 0 0 5M3 13.5c.4-2.4 2.3-3.5 5-3.5s4.6 1.1 5 3.5",
  lock: "M3.5 7h9v6.5h-9zM5.5 7V5a2.5 2.5 0 0 1 5 0v2",
  key: "M5 13.5a2.75 2.75 0 1 0 0-5.5 2.75 2.75 0 0 0 0 5.5M7 8.75 13 2.75M11 4.75l2 2",
  sliders: "M2.5 5h11M2.5 11h11M6 3v4M10 9v4",
  people:
    "M6 7.5a2.25 2.25 0 1 0 0-4.5 2.25 2.25 0 0 0 0 4.5M1.75 13c.3-2.2 1.9-3.25 4.25-3.25S9.95 10.8 10.25 13M10.5 3.25a2.1 2.1 0 0 1 0 4M12 9.9c1.3.5 2 1.5 2.25 3.1",
  enter: "M9 2.5h4v11H9M2.5 8H10M7.5 5.5 10 8l-2.5 2.5",
  sync: "M2.5 5.5h10L10 3M13.5 10.5h-10L6 13",
  shield: "M8 2 3 3.75V8c0 3 2.2 4.9 5 6 2.8-1.1 5-3 5-6V3.75z",
  card: "M2 3.5h12v9H2zM2 6.75h12",
  list: "M6 4h7.5M6 8h7.5M6 12h7.5M2.75 4h.5M2.75 8h.5M2.75 12h.5",
  bell: "M3 11.5c1-1 1.25-2.2 1.25-4.75a3.75 3.75 0 0 1 7.5 0c0 2.55.25 3.75 1.25 4.75zM6.75 13.75h2.5",
  funnel: "M2.5 3h11L9.5 8.25V13l-3-1.25v-3.5z",
  bolt: "M9 2 3.5 9H8l-1 5 5.5-7H8z",
  send: "M14 2 2 6.75l4.75 2.5L9.25 14zM6.75 9.25 14 2",
  more: "M3 8h.5M7.75 8h.5M12.5 8h.5",
};

export type IconName = keyof typeof paths;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}
