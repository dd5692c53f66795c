import type { JSX } from "preact";
import { explain } from "../lib/wording.ts";
import { notify } from "./toast.tsx";

interface Props {
  href: string;
  /** A request like the export's. The browser would show none of its faults, and would send another tab's cookie. */
  check(): Promise<unknown>;
  children: string;
}

export function ExportLink({ href, check, children }: Props): JSX.Element {
  function download(event: Event): void {
    event.preventDefault();
    check().then(
      () => Object.assign(document.createElement("a"), { href, download: "" }).click(),
      (error) => notify(`Nothing was exported. ${explain(error)}`),
    );
  }
  return (
    <a class="button" download href={href} onClick={download}>
      {children}
    </a>
  );
}
