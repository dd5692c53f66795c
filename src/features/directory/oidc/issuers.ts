// What is known of providers by their issuer.

const ENTRA =
  /^https:\/\/(?:login\.(?:microsoftonline\.(?:com|us)|partner\.microsoftonline\.cn|windows\.net)|sts\.windows\.net)\//i;
/** The last is the tenant of Microsoft's personal accounts. */
const ANY_TENANT = /^\/(?:common|organizations|consumers|9188040d-6c67-4c5b-b112-36a304b66dad)(?:\/|$)/i;

const OPEN_TO_ALL = [
  "accounts.google.com",
  "login.live.com",
  "appleid.apple.com",
  "account.apple.com",
  "api.login.yahoo.com",
  "gitlab.com",
  "github.com",
  "slack.com",
  "login.salesforce.com",
  "test.salesforce.com",
  "www.facebook.com",
  "www.linkedin.com",
];

export function isGoogle(issuer: string): boolean {
  return hostOf(issuer) === "accounts.google.com";
}

export function isEntra(issuer: string): boolean {
  return ENTRA.test(issuer);
}

/** Anyone can get an account there, and may be able to give it any email. */
export function servesEveryone(issuer: string): boolean {
  return isEntra(issuer) ? ANY_TENANT.test(new URL(issuer).pathname) : OPEN_TO_ALL.includes(hostOf(issuer));
}

function hostOf(issuer: string): string {
  return new URL(issuer).hostname.replace(/\.$/, "");
}
