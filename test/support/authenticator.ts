// A software authenticator that holds one passkey, with the browser's part of WebAuthn.
import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  sign,
} from "node:crypto";
import { PASSWORD } from "./gate.ts";

const [PRESENT, VERIFIED, ATTESTED] = [0x01, 0x04, 0x40];
const digest = (data) => createHash("sha256").update(data).digest();
const encode = (bytes) => Buffer.from(bytes).toString("base64url");

/** Integers, bytes, text and maps, each shorter than 65,536. */
function cbor(value) {
  const head = (type, n) =>
    Buffer.from(
      n < 24 ? [(type << 5) | n] : n < 256 ? [(type << 5) | 24, n] : [(type << 5) | 25, n >> 8, n & 255],
    );
  if (typeof value === "number") return value < 0 ? head(1, -1 - value) : head(0, value);
  if (value instanceof Map) return Buffer.concat([head(5, value.size), ...[...value].flat().map(cbor)]);
  return Buffer.concat([head(typeof value === "string" ? 3 : 2, value.length), Buffer.from(value)]);
}

/** By COSE algorithm: how to make a key, and its public half's COSE parameters. */
const ALGORITHMS = {
  "-7": [
    "ec",
    { namedCurve: "P-256" },
    ({ x, y }) => [
      [1, 2],
      [-1, 1],
      [-2, x],
      [-3, y],
    ],
  ],
  "-8": [
    "ed25519",
    {},
    ({ x }) => [
      [1, 1],
      [-1, 6],
      [-2, x],
    ],
  ],
  "-257": [
    "rsa",
    { modulusLength: 2048 },
    ({ n, e }) => [
      [1, 3],
      [-1, n],
      [-2, e],
    ],
  ],
};

/** `create` and `get` take the server's options, and ways to depart from a sound answer. */
export function authenticator(gate, { alg = -7, id = randomBytes(16), pem } = {}) {
  const [type, settings, parameters] = ALGORITHMS[alg];
  const privateKey = pem ? createPrivateKey(pem) : generateKeyPairSync(type, settings).privateKey;
  const publicKey = createPublicKey(privateKey);
  const named = { id: encode(id), rawId: encode(id), type: "public-key", clientExtensionResults: {} };
  let handle;

  function parts(
    type,
    challenge,
    { origin = gate.url.replace("127.0.0.1", "localhost"), rpId, verified = true, counter = 0 },
  ) {
    const flags = PRESENT | (verified ? VERIFIED : 0) | (type === "webauthn.create" ? ATTESTED : 0);
    return [
      JSON.stringify({ type, challenge, origin }),
      Buffer.concat([digest(rpId), Buffer.from([flags, 0, 0, 0, counter])]),
    ];
  }

  return {
    credentialId: named.id,
    pem: privateKey.export({ type: "pkcs8", format: "pem" }),
    create({ challenge, rp, user }, { fmt = "none", ...changes } = {}) {
      handle = user.id;
      const [clientData, start] = parts("webauthn.create", challenge, { rpId: rp.id, ...changes });
      const key = parameters(publicKey.export({ format: "jwk" })).map(([label, value]) => [
        label,
        typeof value === "string" ? Buffer.from(value, "base64url") : value,
      ]);
      const authData = Buffer.concat([
        start,
        Buffer.alloc(16),
        Buffer.from([0, id.length]),
        id,
        cbor(new Map([[3, alg], ...key])),
      ]);
      const attestationObject = encode(cbor(new Map(Object.entries({ fmt, attStmt: new Map(), authData }))));
      return {
        ...named,
        response: { clientDataJSON: encode(clientData), attestationObject, transports: ["internal"] },
      };
    },
    get({ challenge, rpId }, { userHandle = handle, signs, ...changes } = {}) {
      const [clientData, data] = parts("webauthn.get", challenge, { rpId, ...changes });
      const signature = sign(
        alg === -8 ? null : "sha256",
        Buffer.concat([data, digest(signs ?? clientData)]),
        privateKey,
      );
      return {
        ...named,
        response: {
          clientDataJSON: encode(clientData),
          authenticatorData: encode(data),
          signature: encode(signature),
          userHandle,
        },
      };
    },
  };
}

export async function addPasskey(gate, caller, proof = { password: PASSWORD }, device = authenticator(gate)) {
  const options = await caller.ok("POST /api/user/passkeys/options", proof);
  const added = await caller.ok("POST /api/user/passkeys", {
    name: "Laptop",
    passkey: device.create(options),
  });
  const answer = async (changes) =>
    device.get(await gate.anyone.ok("POST /api/auth/passkey/options"), changes);
  return {
    ...device,
    id: added.id,
    codes: added.backup_codes,
    options,
    answer,
    signIn: async (changes, request) =>
      gate.anyone.post("/api/auth/passkey", { passkey: await answer(changes) }, request),
    /** A body that confirms one change. */
    async proof(asker = caller) {
      const passkey = device.get(await asker.ok("POST /api/auth/reauth/passkey/options"));
      return { password: (await asker.ok("POST /api/auth/reauth/passkey", { passkey })).token };
    },
  };
}
