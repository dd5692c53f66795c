import { Fragment, type JSX } from "preact";
import { linkTo, usePlace } from "../lib/router.ts";
import { Badge } from "./layout.tsx";

interface Tab {
  label: string;
  count?: number;
  view: JSX.Element;
}

/** By their names in the URL. The first needs none there. */
export function Tabs({ of }: { of: Record<string, Tab | false> }): JSX.Element {
  const { path, query } = usePlace();
  const tabs = Object.entries(of).flatMap(([name, tab]) => (tab ? { name, ...tab } : []));
  const open = tabs.find(({ name }) => name === query.get("tab")) ?? tabs[0];
  return (
    <>
      {tabs.length > 1 && (
        <nav class="tabs" aria-label="Sections">
          {tabs.map(({ name, label, count }, index) => (
            <a
              key={name}
              href={linkTo(path, { tab: index > 0 ? name : "" })}
              aria-current={name === open?.name ? "page" : undefined}
            >
              {label} {!!count && <Badge>{count.toLocaleString("en")}</Badge>}
            </a>
          ))}
        </nav>
      )}
      <Fragment key={open?.name}>{open?.view}</Fragment>
    </>
  );
}
