// Who a provider says that someone is, whichever protocol it speaks.

export type Claims = Record<string, unknown>;

export interface Identity {
  subject: string;
  email?: string;
  /** `personal` is a Google account that its owner opened under a company's address, and keeps after leaving. */
  emailIs: "verified" | "unverified" | "personal";
  name?: string;
  /** When they last gave the provider their credentials, where it says. */
  authenticatedAt?: number;
  claims: Claims;
}

export function domainOf(email: string): string {
  return email.slice(email.indexOf("@") + 1);
}

/** What the browser is sent to the provider with. */
export interface Wishes {
  /** The provider should ask for the person's credentials again. */
  fresh?: boolean;
  email?: string;
}
