import type { SsoConnection } from "../../../db/schema.ts";

/** The fields of a request to save a connection that depend on its protocol. */
export interface Wanted {
  issuer?: string;
  client_id?: string;
  /** Absent where the stored one is to stay. */
  client_secret?: string;
  trust_email?: boolean | null;
  metadata_url?: string | null;
  metadata_xml?: string;
  email_attribute?: string | null;
}

/** What a protocol makes of them. */
export interface Settings
  extends Pick<
    SsoConnection,
    "issuer" | "client_id" | "client_secret" | "trust_email" | "saml" | "check_at"
  > {
  /** No secret or certificate that has worked before is left. */
  isRekeyed: boolean;
}
