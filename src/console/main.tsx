import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Client } from "../client/index.ts";
import { api, explain, quietApi, signals } from "./lib/api.ts";
import { useLoad } from "./lib/load.ts";
import { usePlace } from "./lib/router.ts";
import { type Caller, type Catalog, SessionContext } from "./lib/session.ts";
import { AcceptInvitation, ForgotPassword, ResetPassword, UndoMfa } from "./pages/links.tsx";
import { SignIn } from "./pages/sign-in.tsx";
import { Unsubscribe } from "./pages/unsubscribe.tsx";
import { Shell } from "./shell.tsx";
import { When } from "./ui/layout.tsx";

function Console({ catalog, hasCookie }: { catalog: Catalog; hasCookie: boolean }): JSX.Element | null {
  const { path, query } = usePlace();
  const [state, setState] = useState<{ caller?: Caller; notice?: string } | undefined>(
    hasCookie ? undefined : {},
  );
  const refreshWith = async (client: Client) => setState({ caller: await client.call("GET /api/auth/me") });
  const refresh = () => refreshWith(api);
  const isSignedIn = !!state?.caller;

  useEffect(() => {
    const signedOut = () => setState({ notice: "Your sign-in has ended. Sign in again." });
    signals.addEventListener("signedout", signedOut);
    if (hasCookie) refresh().catch((error) => setState((known) => known ?? { notice: explain(error) }));
  }, []);

  // Notices a timeout or a change of roles while the page sits open.
  useEffect(() => {
    // Not under a dialog, which may be showing a secret that a change of page would lose.
    const poll = () => document.querySelector("dialog") || refreshWith(quietApi).catch(() => {});
    const timer = isSignedIn ? setInterval(poll, 30_000) : undefined;
    return () => clearInterval(timer);
  }, [isSignedIn]);

  const product = catalog.product_name;
  const token = query.get("token") ?? "";
  const leave = () => setState({});
  if (path === "/invitation")
    return <AcceptInvitation key={token} product={product} token={token} onDone={leave} />;
  if (path === "/reset-password")
    return <ResetPassword key={token} product={product} token={token} onDone={leave} />;
  if (path === "/undo-mfa") return <UndoMfa key={token} product={product} token={token} onDone={leave} />;
  if (path === "/unsubscribe") return <Unsubscribe key={token} product={product} token={token} />;
  if (!state) return null;

  const { caller, notice } = state;
  if (!caller && path === "/forgot-password") return <ForgotPassword product={product} />;
  const isReturningFromSso = path === "/sign-in" && (query.has("ticket") || query.has("error"));
  if (!caller || isReturningFromSso) return <SignIn product={product} notice={notice} onSignedIn={refresh} />;

  // A role without profile:read still has to see times somehow.
  const user = {
    id: "",
    email: "",
    display_name: "Signed in",
    locale: "en-US",
    timezone: "UTC",
    ...caller.user,
  };
  const can = (scope: string) => caller.scopes.includes(scope);
  return (
    <SessionContext value={{ ...caller, user, catalog, can, refresh }}>
      <Shell onSignedOut={leave} />
    </SessionContext>
  );
}

function App(): JSX.Element {
  const start = useLoad((client) =>
    Promise.all([client.call("GET /api/catalog"), client.call("GET /api/auth/cookie")]),
  );
  return (
    <When loaded={start}>
      {([catalog, cookie]) => <Console catalog={catalog} hasCookie={cookie.present} />}
    </When>
  );
}

render(<App />, document.body);
