// A sign-in has ended over a filled form. The page waits behind this one, as it was.

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useSession } from "../lib/session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SignIn } from "./sign-in.tsx";

const tabs = new BroadcastChannel("signed-in");

export function tellOtherTabs(): void {
  tabs.postMessage(null);
}

export function Resume({ onSignedIn }: { onSignedIn(): Promise<void> }): JSX.Element {
  const session = useSession();
  const { title } = document;
  useEffect(() => {
    // Single sign-on leaves the page, so it runs in another tab.
    tabs.onmessage = () => onSignedIn().catch(() => {});
    return () => {
      tabs.onmessage = null;
      document.title = title;
    };
  }, []);
  return (
    <Dialog title="Your sign-in has ended" kind="cover" stays onClose={() => {}}>
      <SignIn
        catalog={session.catalog}
        resuming={session}
        notice="Your sign-in has ended. Sign in again, and what you typed will still be there."
        onSignedIn={onSignedIn}
      />
    </Dialog>
  );
}
