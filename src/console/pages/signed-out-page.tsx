import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";

/** The frame of the pages that come before a sign-in. */
export function SignedOutPage({
  product,
  title,
  children,
}: {
  product: string;
  title: string;
  children: ComponentChildren;
}): JSX.Element {
  useEffect(() => {
    document.title = `${title} · ${product}`;
  }, [title]);
  return (
    <main class="signed-out">
      <div class="brand">
        <img src="/icon.svg" alt="" width="30" height="30" />
        <strong>{product}</strong>
      </div>
      <div class="card">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}

export function BackToSignIn(): JSX.Element {
  return (
    <div class="alternatives">
      <a href="#/">Back to sign-in</a>
    </div>
  );
}
