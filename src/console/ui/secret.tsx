import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./button.tsx";
import { Dialog } from "./dialog.tsx";

function CopyButton({ text, about }: { text: string; about?: string }): JSX.Element {
  const [label, setLabel] = useState("Copy");
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setLabel("Copied");
    } catch {
      setLabel("Select it to copy");
    }
  }
  return (
    <Button onClick={copy} about={about}>
      {label}
    </Button>
  );
}

/** A value to carry over to another system. */
export function Copyable({ text, about }: { text: string; about: string }): JSX.Element {
  return (
    <span class="copyable">
      <code>{text}</code> <CopyButton text={text} about={about} />
    </span>
  );
}

interface SecretProps {
  title: string;
  secret: string;
  /** Offers a download under this name too. */
  fileName?: string;
  onClose(): void;
  children: ComponentChildren;
}

export function SecretDialog({ title, secret, fileName, onClose, children }: SecretProps): JSX.Element {
  return (
    <Dialog title={title} onClose={onClose} stays>
      <p class="notice warn">{children}</p>
      <pre class={fileName ? "secret columns" : "secret"}>{secret}</pre>
      <div class="buttons">
        <CopyButton text={secret} />
        {fileName && (
          <a class="button" download={fileName} href={`data:text/plain,${encodeURIComponent(`${secret}\n`)}`}>
            Download
          </a>
        )}
        <Button kind="primary" onClick={onClose}>
          Done
        </Button>
      </div>
    </Dialog>
  );
}
