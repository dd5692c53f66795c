import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Paged } from "../lib/load.ts";
import { Button } from "./dialog.tsx";
import { When } from "./layout.tsx";

/** A list that comes whole can have 10,000 rows, and is shown this many at a time. */
const STEP = 100;

interface TableProps<Row> {
  rows: Paged<Row>;
  /** By heading. */
  columns: Record<string, (row: NoInfer<Row>) => ComponentChildren>;
  actions?: false | ((row: Row) => ComponentChildren);
  empty: string;
}

export function Table<Row extends object>({ rows, columns, actions, empty }: TableProps<Row>): JSX.Element {
  const [shown, setShown] = useState(STEP);
  const cells = Object.entries(columns);
  const table = (all: Row[]) => (
    <table>
      <thead>
        <tr>
          {cells.map(([heading]) => (
            <th key={heading}>{heading}</th>
          ))}
          {actions && (
            <th>
              <span class="unseen">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>
        {all.slice(0, shown).map((row) => (
          <tr key={"id" in row ? row.id : JSON.stringify(row)}>
            {cells.map(([heading, cell]) => (
              <td key={heading} data-label={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
            {actions && (
              <td class="actions">
                <div class="buttons">{actions(row)}</div>
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
  return (
    <When loaded={rows}>
      {(all) => (
        <>
          {all.length > 0 ? table(all) : <p class="empty">{empty}</p>}
          <div class="buttons paging">
            {all.length > shown && <Button onClick={() => setShown(shown + 5 * STEP)}>Show more</Button>}
            {rows.newer && <Button onClick={rows.newer}>Previous page</Button>}
            {rows.older && <Button onClick={rows.older}>Next page</Button>}
          </div>
        </>
      )}
    </When>
  );
}
