import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Client } from "../client/index.ts";
import { api, quietApi, showAccount, signals } from "./lib/api.ts";
import { adoptAppRequest, keepAppRequest, returnToApp, waitingAppRequest } from "./lib/app-request.ts";
import { useLoad } from "./lib/load.ts";
import { go, usePlace } from "./lib/router.ts";
import { type Caller, type Catalog, SessionContext } from "./lib/session.ts";
import { hasUnsavedWork } from "./lib/values.ts";
import { explain } from "./lib/wording.ts";
import { Accounts, SignOut, Welcome } from "./pages/accounts.tsx";
import { AskByEmail } from "./pages/ask-by-email.tsx";
import { linkPages } from "./pages/links.tsx";
import { Resume, tellOtherTabs } from "./pages/resume.tsx";
import { SignIn } from "./pages/sign-in.tsx";
import { Shell } from "./shell.tsx";
import { When } from "./ui/layout.tsx";
import { Toast } from "./ui/toast.tsx";

/** Draws nothing, and leaves the page. */
function Leave({ by }: { by(): void }): null {
  useEffect(by, []);
  return null;
}

/** An app has sent the browser here, since it has no sign-in that meets the request. */
function takeUpAppRequest(query: URLSearchParams, caller: Caller | undefined): void {
  keepAppRequest(query.get("request") ?? "");
  const show = query.get("show");
  if (show === "accounts") go("/accounts");
  else if (!show && caller?.mfa_enrollment_required) go("/");
  else
    go("/sign-in", {
      email: query.get("email") ?? "",
      organization: query.get("organization") ?? "",
      another: show ?? "",
    });
}

function Console({ catalog, hasCookie }: { catalog: Catalog; hasCookie: boolean }): JSX.Element | null {
  const { path, query } = usePlace();
  const [state, setState] = useState<{ caller?: Caller; notice?: string; hasLapsed?: boolean } | undefined>(
    hasCookie ? undefined : {},
  );
  const isSignedIn = !!state?.caller;

  async function refreshWith(client: Client): Promise<void> {
    const caller = await client.call("GET /api/auth/me");
    showAccount(caller.user?.id);
    setState({ caller });
  }
  const refresh = () => refreshWith(api);

  function leave(notice?: string): void {
    showAccount(undefined);
    setState({ notice });
  }

  /** The cookie has changed. */
  function resume(): Promise<void> {
    showAccount(undefined);
    return refresh();
  }
  const enter = (at: string) => resume().then(() => go(at));

  useEffect(() => {
    signals.addEventListener("signedout", () => {
      if (hasUnsavedWork()) setState((known) => ({ ...known, hasLapsed: true }));
      else leave("Your sign-in has ended. Sign in again.");
    });
    if (hasCookie) refresh().catch((error) => setState((known) => known ?? { notice: explain(error) }));
  }, []);

  useEffect(() => void (isSignedIn && tellOtherTabs()), [isSignedIn]);

  // Notices a timeout or a change of roles while the page sits open.
  useEffect(() => {
    // Not under a dialog, which may be showing a secret that a change of page would lose.
    const poll = () => document.querySelector("dialog") || refreshWith(quietApi).catch(() => {});
    const timer = isSignedIn ? setInterval(poll, 30_000) : undefined;
    return () => clearInterval(timer);
  }, [isSignedIn]);

  const product = catalog.product_name;
  const productUrl = catalog.brand.product_url;
  const token = query.get("token") ?? "";
  const LinkPage = linkPages.get(path);
  if (LinkPage && (token || path !== "/sign-up")) {
    const arrive = () => {
      adoptAppRequest();
      return enter(productUrl ? "/welcome" : "/").catch(() => go("/sign-in"));
    };
    return (
      <LinkPage key={token} product={product} token={token} onSignedIn={arrive} onSignedOut={() => leave()} />
    );
  }
  if (path === "/forgot-password") return <AskByEmail key={path} product={product} what="reset" />;
  if (path === "/organizations") return <AskByEmail key={path} product={product} what="organizations" />;
  if (path === "/sign-up" && catalog.sign_up)
    return <AskByEmail key={path} product={product} what="signUp" />;
  if (!state) return null;

  const { caller, notice } = state;
  if (path === "/continue") return <Leave key={path} by={() => takeUpAppRequest(query, caller)} />;
  if (path === "/sign-out")
    return <SignOut product={product} request={query.get("request") ?? ""} hasCookie={hasCookie} />;
  if (path === "/accounts") return <Accounts product={product} onSignedIn={() => enter("/")} />;
  if (!caller || path === "/sign-in") {
    // A link to one of the console's pages still leads there.
    const onSignedIn = () => enter(path === "/sign-in" ? "/" : location.hash.slice(1));
    return (
      <SignIn key={query.get("organization")} catalog={catalog} notice={notice} onSignedIn={onSignedIn} />
    );
  }

  if (!caller.mfa_enrollment_required) {
    const request = waitingAppRequest();
    if (request) return <Leave by={() => returnToApp(request)} />;
    if (path === "/welcome" && productUrl)
      return <Welcome product={product} productUrl={productUrl} organization={caller.organization.name} />;
  }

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
      <Shell key={user.id} onSignedOut={() => leave()} />
      {state.hasLapsed && <Resume onSignedIn={resume} />}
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

render(
  <>
    <App />
    <Toast />
  </>,
  document.body,
);
