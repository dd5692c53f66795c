// What an IT admin does at each identity provider. docs/single-sign-on.md has the same in more detail.

export interface Provider {
  name: string;
  /** Recognises a saved connection. */
  pattern?: RegExp;
  issuer: string;
  steps: string[];
  /** Whether its emails have to be trusted, since it does not call them verified. */
  trust: "needed" | "sometimes" | "never";
}

export const otherProvider: Provider = {
  name: "Another provider",
  issuer: "https://id.example.com",
  steps: [
    "Register a web application with a client secret, the code flow and the scopes openid, email and profile.",
  ],
  trust: "sometimes",
};

export const providers: Provider[] = [
  otherProvider,
  {
    name: "Google Workspace",
    pattern: /accounts\.google\.com/,
    issuer: "https://accounts.google.com",
    steps: [
      "In the Google Cloud console, open Google Auth Platform and set the audience to Internal.",
      "Create a client of the type Web application, with the redirect URI below.",
    ],
    trust: "never",
  },
  {
    name: "Microsoft Entra ID",
    pattern: /microsoftonline|windows\.net/,
    issuer: "https://login.microsoftonline.com/<tenant ID>/v2.0",
    steps: [
      "Under App registrations, add an application for this directory only, with the redirect URI below as Web.",
      "Under Certificates & secrets, add a client secret. Copy its Value, and not its ID.",
    ],
    trust: "needed",
  },
  {
    name: "Okta",
    pattern: /\.okta(?:preview)?\.com/,
    issuer: "https://<your name>.okta.com",
    steps: [
      "Create an app integration: OIDC, Web Application, with the redirect URI below.",
      "Assign people or groups to it.",
    ],
    trust: "sometimes",
  },
  {
    name: "OneLogin",
    pattern: /\.onelogin\.com/,
    issuer: "https://<your name>.onelogin.com/oidc/2",
    steps: [
      "Add the application OpenId Connect (OIDC), with the redirect URI below.",
      "On its SSO tab choose Basic or POST, and give people access.",
    ],
    trust: "needed",
  },
  {
    name: "JumpCloud",
    pattern: /\.jumpcloud\.com/,
    issuer: "https://oauth.id.jumpcloud.com/",
    steps: [
      "Add a custom OIDC application with the redirect URI below, and the scopes Email and Profile.",
      "Bind user groups to it.",
    ],
    trust: "sometimes",
  },
  {
    name: "AD FS",
    pattern: /\/adfs\/?$/,
    issuer: "https://<your server>/adfs",
    steps: [
      "Add an application group with a server application, the redirect URI below and a shared secret.",
      "Add a Web API whose identifier is the client ID, and permit openid, email and profile.",
    ],
    trust: "needed",
  },
  {
    name: "Authentik",
    pattern: /\/application\/o\//,
    issuer: "https://<your server>/application/o/<slug>/",
    steps: [
      "Create an application with a confidential OAuth2/OpenID provider and the redirect URI below.",
      "Make sure that people cannot change their own email.",
    ],
    trust: "needed",
  },
  {
    name: "Keycloak",
    pattern: /\/realms\//,
    issuer: "https://<your server>/realms/<realm>",
    steps: [
      "Create an OpenID Connect client with client authentication on, and the redirect URI below.",
      "Copy the secret from its Credentials tab.",
    ],
    trust: "sometimes",
  },
];

export function providerOf(issuer: string | undefined): Provider {
  return providers.find(({ pattern }) => pattern?.test(issuer ?? "")) ?? otherProvider;
}
