import type { JSX } from "preact";

export function NotFound(): JSX.Element {
  return (
    <p class="empty">
      There is no page at this address. Check the link, or <a href="#/">go to the start</a>.
    </p>
  );
}

export function Forbidden(): JSX.Element {
  return (
    <p class="empty">
      Your role does not include this page. Ask an admin, or <a href="#/">go to the start</a>.
    </p>
  );
}
