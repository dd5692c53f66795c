import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

const SHOWN_FOR = 6000;
const notices = new EventTarget();

/** Confirms that something was done. */
export function notify(text: string): void {
  notices.dispatchEvent(new CustomEvent("notice", { detail: text }));
}

export function Toast(): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const [notice, setNotice] = useState<{ text: string; at: number }>();
  useEffect(
    () =>
      notices.addEventListener("notice", (event) =>
        setNotice({ text: (event as CustomEvent<string>).detail, at: event.timeStamp }),
      ),
    [],
  );
  useEffect(() => {
    // Showing it again puts it above a dialog that has opened since.
    element.current?.togglePopover(false);
    element.current?.togglePopover(true);
    const timer = notice && setTimeout(() => setNotice(undefined), SHOWN_FOR);
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    <div ref={element} popover="manual" role="status" class="toast">
      {notice && <p key={notice.at}>{notice.text}</p>}
    </div>
  );
}
