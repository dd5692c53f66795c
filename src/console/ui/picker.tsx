import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { explain } from "../lib/wording.ts";

export interface Choice {
  title: string;
  note: string;
  choose(): Promise<unknown>;
}

/** A list of which one press takes one. */
export function Picker({ choices }: { choices: Choice[] }): JSX.Element {
  const [failure, setFailure] = useState("");
  return (
    <div class="picker">
      {choices.map(({ title, note, choose }) => (
        <button
          key={`${title} ${note}`}
          type="button"
          onClick={() => choose().catch((error) => setFailure(explain(error)))}
        >
          <strong>{title}</strong> <span class="hint">{note}</span>
        </button>
      ))}
      {failure && (
        <p role="alert" class="notice bad">
          {failure}
        </p>
      )}
    </div>
  );
}
