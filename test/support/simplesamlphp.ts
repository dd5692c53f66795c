// Debian's SimpleSAMLphp as an identity provider, with a configuration of its own in a temporary folder.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";
import { claimPort } from "../../src/cli/runtime.ts";
import { newCertificate } from "./saml-provider.ts";

const WWW = "/usr/share/simplesamlphp/www";
export const PERSON = { username: "person", password: "a password at the provider" };

/** It is served at `localhost`, so that its POST to 127.0.0.1 comes from another site, as in production. */
export async function startSimpleSamlPhp() {
  if (!existsSync(WWW))
    throw new Error("Install it: apt-get install simplesamlphp php-cli php-xml php-mbstring");
  const folder = mkdtempSync(join(tmpdir(), "simplesamlphp-"));
  const port = await claimPort(0);
  const url = `http://localhost:${port}`;
  const metadataUrl = `http://127.0.0.1:${port}/saml2/idp/metadata.php`;
  const configure = (file, name, value) =>
    writeFileSync(
      join(folder, `${file}.php`),
      `<?php $${name} = json_decode(base64_decode('${btoa(JSON.stringify(value))}'), true);`,
    );

  const { key, pem } = newCertificate();
  writeFileSync(join(folder, "key.pem"), key);
  writeFileSync(join(folder, "certificate.pem"), pem);
  configure("config", "config", {
    baseurlpath: `${url}/`,
    ...Object.fromEntries(
      ["certdir", "metadatadir", "tempdir", "loggingdir", "datadir", "session.phpsession.savepath"].map(
        (name) => [name, `${folder}/`],
      ),
    ),
    secretsalt: "a salt for a test",
    timezone: "UTC",
    "logging.handler": "file",
    "enable.saml20-idp": true,
    "module.enable": { exampleauth: true, core: true, saml: true },
    "session.cookie.secure": false,
    "admin.checkforupdates": false,
  });
  configure("saml20-idp-hosted", "metadata", {
    "urn:example:simplesamlphp": {
      host: "__DEFAULT__",
      privatekey: "key.pem",
      certificate: "certificate.pem",
      auth: "people",
    },
  });
  const router = join(folder, "router.php");
  writeFileSync(router, "<?php return $_SERVER['REQUEST_URI'] === '/favicon.ico';");
  const server = spawn("php", ["-d", "opcache.enable=0", "-S", `127.0.0.1:${port}`, "-t", WWW, router], {
    env: { ...process.env, SIMPLESAMLPHP_CONFIG_DIR: folder },
    stdio: "ignore",
  });

  const provider = {
    url,
    metadataUrl,
    /** Who signs in there from now on. */
    knows: (attributes) =>
      configure("authsources", "config", {
        people: { 0: "exampleauth:UserPass", [`${PERSON.username}:${PERSON.password}`]: attributes },
      }),
    /** Registers an application from its metadata. */
    async trusts(entityId, { response, assertion }) {
      const [, acs] = /AssertionConsumerService[^>]* Location="([^"]+)"/.exec(
        await (await fetch(entityId)).text(),
      );
      configure("saml20-sp-remote", "metadata", {
        [entityId]: {
          AssertionConsumerService: acs,
          "saml20.sign.response": response,
          "saml20.sign.assertion": assertion,
        },
      });
    },
    close() {
      server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  provider.knows({});
  await vi.waitUntil(
    () =>
      fetch(metadataUrl).then(
        ({ ok }) => ok,
        () => false,
      ),
    { timeout: 15_000 },
  );
  return provider;
}
