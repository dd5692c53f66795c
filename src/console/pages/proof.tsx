import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, hasCode } from "../lib/api.ts";
import { askPasskey } from "../lib/passkeys.ts";
import { go, usePlace } from "../lib/router.ts";
import { useSession } from "../lib/session.ts";
import type { Values } from "../lib/values.ts";
import { explain } from "../lib/wording.ts";
import { Button } from "../ui/button.tsx";
import { CodeInput, Input } from "../ui/fields.tsx";
import { invalid } from "../ui/form.tsx";
import { PasskeyButton } from "./passkey-button.tsx";

/** Asks for the password, or lets a passkey or the identity provider vouch for a member, with a token that stands in for it. */
export function PasswordProof({ name }: { name: string }): JSX.Element {
  const { has_password, has_sso, has_passkey } = useSession();
  const reauthToken = usePlace().query.get("reauth");
  const [failure, setFailure] = useState("");

  if (reauthToken) {
    return (
      <p class="notice good">
        You have confirmed it is you. That is good for one change.
        <input type="hidden" name="reauth" value={reauthToken} />
      </p>
    );
  }
  const confirm = () =>
    api.call("POST /api/auth/sso/reauth").then(
      ({ url }) => location.assign(url),
      (error) => setFailure(explain(error)),
    );
  return (
    <>
      {has_passkey && <PasskeyButton label="Confirm with a passkey" onPress={confirmWithPasskey} />}
      {has_password && (
        <Input
          name={name}
          label="Current password"
          type="password"
          autocomplete="current-password"
          required
        />
      )}
      {has_sso && (
        <div class="field">
          <div class="buttons">
            <Button onClick={confirm}>
              {has_password || has_passkey
                ? "Confirm with single sign-on instead"
                : "Confirm with single sign-on first"}
            </Button>
          </div>
          {failure && <p class="error">{failure}</p>}
        </div>
      )}
    </>
  );
}

async function confirmWithPasskey(): Promise<void> {
  const passkey = await askPasskey(await api.call("POST /api/auth/reauth/passkey/options"));
  const { token } = await api.call("POST /api/auth/reauth/passkey", { body: { passkey } });
  go("/security", { reauth: token, by: "passkey" });
}

/** Both factors. A passkey is both at once. */
export function FullProof(): JSX.Element {
  const isByPasskey = usePlace().query.get("by") === "passkey";
  return (
    <>
      <PasswordProof name="password" />
      {!isByPasskey && <CodeInput />}
    </>
  );
}

export function withFullProof<T>(
  values: Values,
  work: (body: { password: string; code?: string }) => Promise<T>,
): Promise<T> {
  return withProof(values, "password", (password) =>
    work({ password, code: values.text("code") || undefined }),
  );
}

/** Runs `work` with what PasswordProof collected. A reauth token is dropped once it is spent or refused. */
export async function withProof<T>(
  values: Values,
  name: string,
  work: (password: string) => Promise<T>,
): Promise<T> {
  const token = values.text("reauth");
  const password = token || values.text(name);
  if (!password) throw invalid(name, "Confirm that it is you first.");
  try {
    const result = await work(password);
    if (token) go("/security");
    return result;
  } catch (error) {
    if (token && hasCode(error, "wrong_password")) go("/security");
    throw error;
  }
}
