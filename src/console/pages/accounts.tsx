// The pages between the console and the product, and between a browser's sign-ins.
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { GatehouseError } from "../../client/index.ts";
import { api } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { Form } from "../ui/form.tsx";
import { Picker } from "../ui/picker.tsx";
import { SignedOutPage } from "./signed-out-page.tsx";

interface Props {
  product: string;
  onSignedIn(): Promise<void>;
}

/** Nothing where the browser holds no sign-in. */
export function HeldSignIns({
  lead,
  onSignedIn,
}: Pick<Props, "onSignedIn"> & { lead?: string }): JSX.Element | null {
  const { data } = useLoad((client) => client.call("GET /api/auth/sign-ins"));
  if (!data?.length) return null;
  const choices = data.map(({ user_id, email, organization, current }) => ({
    title: organization.name,
    note: current ? `${email} · In use` : email,
    choose: () => api.call("POST /api/auth/switch", { body: { user_id } }).then(onSignedIn),
  }));
  return (
    <>
      {lead && <h2>{lead}</h2>}
      <Picker choices={choices} />
    </>
  );
}

export function Accounts({ product, onSignedIn }: Props): JSX.Element {
  return (
    <SignedOutPage product={product} title="Choose an organization">
      <HeldSignIns onSignedIn={onSignedIn} />
      <div class="alternatives">
        <a href="#/sign-in?another=1">Sign in to another</a>
        <a href="#/organizations">Find my organizations</a>
      </div>
    </SignedOutPage>
  );
}

/** For an app's sign-out link that came without proof of who sent it. */
export function SignOut(props: { product: string; request: string; hasCookie: boolean }): JSX.Element | null {
  const { product, request, hasCookie } = props;
  const goOn = () => location.replace(`/oauth/logout?${request}`);
  useEffect(() => void (hasCookie || goOn()), []);

  async function signOut(): Promise<void> {
    await api.call("POST /api/auth/logout").catch((error) => {
      if (!(error instanceof GatehouseError && error.status === 401)) throw error;
    });
    goOn();
  }

  if (!hasCookie) return null;
  return (
    <SignedOutPage product={product} title={`Sign out of ${product}?`}>
      <Form action="Sign out" onSubmit={signOut} beside={<a href="#/">Stay signed in</a>} />
    </SignedOutPage>
  );
}

/** After a mailed link, where no app is waiting. */
export function Welcome(props: { product: string; productUrl: string; organization: string }): JSX.Element {
  return (
    <SignedOutPage product={props.product} title="You are signed in">
      <p>
        You are in <strong>{props.organization}</strong>.
      </p>
      <div class="buttons">
        <a class="button primary" href={props.productUrl}>
          Continue to {props.product}
        </a>
        <a href="#/">Account settings</a>
      </div>
    </SignedOutPage>
  );
}
