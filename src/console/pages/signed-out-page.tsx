import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import { Brand, BrandLinks } from "../ui/brand.tsx";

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
      <Brand>
        <strong>{product}</strong>
      </Brand>
      <div class="card">
        <h1>{title}</h1>
        {children}
      </div>
      <BrandLinks product={product} />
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
