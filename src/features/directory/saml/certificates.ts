// WebCrypto reads no certificates, so this takes Node's module, which is fetched at its first use.

/** As much of Node's X509Certificate as is used. */
export interface Certificate {
  subject: string;
  issuer: string;
  validTo: string;
  fingerprint256: string;
  raw: Uint8Array;
  publicKey: {
    asymmetricKeyType: string;
    asymmetricKeyDetails?: { modulusLength?: number };
    export(as: { type: "spki"; format: "pem" }): string;
  };
}

function nodeCrypto(): {
  X509Certificate: new (der: Uint8Array) => Certificate;
  publicDecrypt(key: string, data: Uint8Array): Uint8Array;
} {
  return process.getBuiltinModule("node:crypto");
}

export function parseCertificate(base64: string): Certificate {
  return new (nodeCrypto().X509Certificate)(Buffer.from(base64, "base64"));
}

export function isStrong({ publicKey }: Certificate): boolean {
  return (
    publicKey.asymmetricKeyType === "rsa" && (publicKey.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048
  );
}

/** Whether its key made this RSA signature, whatever that is over. Both are in base64. */
export function madeSignature(certificate: string, signature: string): boolean {
  const key = parseCertificate(certificate).publicKey.export({ type: "spki", format: "pem" });
  try {
    nodeCrypto().publicDecrypt(key, Buffer.from(signature, "base64"));
    return true;
  } catch {
    return false;
  }
}
