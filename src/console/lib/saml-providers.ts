// What an IT admin does at each SAML provider. docs/saml.md has the same in more detail.

export const samlSteps: Record<string, string> = {
  "Another provider":
    "Add a SAML 2.0 application with the values below. Have it sign with SHA-256, and send the email.",
  "Microsoft Entra ID":
    "Create your own non-gallery application, and choose SAML as its single sign-on. The Identifier is the entity ID, and the Reply URL the ACS URL. Assign people, and copy the App Federation Metadata Url.",
  Okta: "Create a SAML 2.0 app integration. The Single sign-on URL is the ACS URL, and the Audience URI the entity ID. Add the attribute email, assign people, and copy the Metadata URL from the Sign On tab.",
  "Google Workspace":
    "Under Web and mobile apps, add a custom SAML app and download its metadata. Enter the values below, keep the primary email as the Name ID, and turn the app on.",
  "AD FS":
    "Add a relying party trust from the entity ID, which is also the address of our metadata. Add a claim rule that sends the email. Its metadata is at /FederationMetadata/2007-06/FederationMetadata.xml.",
  OneLogin:
    "Add the SAML Custom Connector. The Audience is the entity ID. The Recipient and the ACS URL are both the ACS URL. On the SSO tab choose SHA-256, and copy the Issuer URL.",
  JumpCloud:
    "Add a custom SAML application with the values below. Tick Declare Redirect Endpoint, and export its metadata.",
  Keycloak:
    "Create a SAML client whose ID is the entity ID, with the ACS URL as its redirect URI. Turn Client signature required off, and choose email as the Name ID format.",
  Authentik:
    "Create an application with a SAML provider. The Audience is the entity ID, and the binding Post. Choose a signing certificate.",
};
