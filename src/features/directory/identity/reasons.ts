// Why a single sign-on failed, and what mends it. The console shows these texts too.

/** The provider did not confirm who the person is. */
export const providerReasons = {
  provider_unreachable:
    "The identity provider did not answer. Try again. If it lasts, an admin should check that the issuer can be reached from the internet.",
  discovery_invalid:
    "The provider's OpenID configuration is missing or names another issuer. An admin has to correct the issuer URL.",
  sign_in_expired:
    "This sign-in took over ten minutes, or began in another browser or tab. Start again. A provider's tile has to open the sign-in URL, and not the redirect URI.",
  connection_changed: "The connection was changed during this sign-in. Start again.",
  access_denied:
    "The provider turned this sign-in down. An admin there has to assign you to the application.",
  request_refused:
    "The provider refused the request. An admin has to allow the authorization code flow there, with the scopes openid, email and profile.",
  client_rejected:
    "The provider refused the client ID or secret. An admin has to enter the secret's value again, or a new one if it has expired.",
  code_rejected:
    "The provider refused its own code. Start again. If it lasts, an admin should check the redirect URI and the grant type there.",
  token_invalid:
    "The provider's ID token is missing, or is for another issuer, client or sign-in. An admin should check the issuer URL and the client ID.",
  token_expired: "The provider's ID token is out of date. An admin should check the provider's clock.",
  signature_invalid:
    "The ID token's signature does not match the provider's published keys. An admin has to give the application a signing key there.",
  response_invalid:
    "The provider's SAML response cannot be read, or answers no request from here. An admin has to set the application up there for SAML 2.0, with the ACS URL that is shown here.",
  response_too_large:
    "The provider's SAML response is too large. An admin there has to send fewer attributes, or leave the groups out.",
  response_encrypted:
    "The provider encrypted its assertion. An admin there has to turn encryption off. HTTPS protects it on the way.",
  response_unsigned:
    "The provider signed nothing. An admin there has to have the assertion or the response signed.",
  response_changed:
    "The SAML response does not match its signature. Start again. If it lasts, an admin should load the provider's metadata again.",
  response_expired:
    "The SAML response is out of date, or ahead of its time. Start again. If it lasts, an admin should check the provider's clock.",
  response_replayed: "This SAML response has been used already. Start again.",
  weak_signature:
    "The provider signs with SHA-1, or in another way that is not accepted. An admin there has to choose RSA with SHA-256.",
  unknown_certificate:
    "The provider signed with a certificate that this connection does not have. An admin has to load the provider's metadata again.",
  wrong_issuer:
    "The SAML response comes from another entity ID than the metadata names. An admin has to load the metadata of this very application.",
  wrong_audience:
    "The SAML response is for another audience. An admin has to copy the entity ID that is shown here to the provider.",
  wrong_recipient:
    "The SAML response is addressed elsewhere. An admin has to copy the ACS URL that is shown here to the provider.",
  provider_refused:
    "The provider turned this sign-in down. An admin there has to assign you to the application, and check its NameID.",
  wrong_person: "The provider confirmed someone else. Sign in there as yourself.",
} as const;

/** It did, and that person has no place here. */
export const memberReasons = {
  email_missing:
    "The provider sent no email address. An admin there has to give you one, and add the email claim or attribute to the application.",
  email_unverified:
    "The provider does not say that your email is verified. An admin has to list its domain in the connection and trust its emails (trust_email), or have the provider send email_verified.",
  personal_account:
    "This is a personal Google account that uses a company address. Sign in with your Google Workspace account.",
  not_invited:
    "Your email has no account here. Ask an admin for an invitation, or to list its domain in the connection.",
  linked_to_another:
    "The member with your email is linked to another identity at the provider. An admin has to unlink them.",
  suspended: "Your account here is suspended. Ask an admin.",
  not_in_plan:
    "The organization's plan no longer lets people join through single sign-on. Ask an admin for an invitation, and use its link.",
} as const;

export const reasons = { ...providerReasons, ...memberReasons };

export type Reason = keyof typeof reasons;
