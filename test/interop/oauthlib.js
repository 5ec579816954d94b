import { fileURLToPath } from "node:url";
import { launch } from "../fixtures/cli.js";
import { keyPath } from "../fixtures/files.js";
import { CREDENTIALS as SHARED } from "../fixtures/provider.js";

// oauthlib decodes protocol parameters twice in a query or a body, so it refuses a PLAINTEXT
// signature there, its own client's too, if a secret needs escaping. That case has plain secrets.
const CREDENTIALS = { ...SHARED, plainSecret: "plain-secret" };

/** Debian installs oauthlib for its own Python, which need not be the first on PATH. */
export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";

/** Starts the provider over TLS, and gives its port. */
export async function startOauthlib() {
  const script = fileURLToPath(new URL("oauthlib_provider.py", import.meta.url));
  const provider = launch(PYTHON, [script, JSON.stringify(CREDENTIALS), keyPath(""), "tls"]);
  const failed = provider.done.then(({ stderr }) => {
    throw new Error(
      `The provider needs python3-oauthlib, python3-jwt and python3-cryptography.\n${stderr}`,
    );
  });
  return Promise.race([provider.printed(/^(\d+)\n/), failed]);
}

export function oauthlibUpstream(url, oauth1) {
  const isPlain = oauth1.signatureMethod === "PLAINTEXT" && /query|body/.test(oauth1.placement);
  const plain = {
    consumerKey: "plain",
    consumerSecret: CREDENTIALS.plainSecret,
    tokenSecret: CREDENTIALS.plainSecret,
  };
  return {
    url,
    tls: { caFile: keyPath("tls-ca.pem") },
    oauth1: {
      ...SHARED,
      ...(isPlain && plain),
      privateKeyFile: keyPath("rsa-pkcs8.pem"),
      ...oauth1,
    },
  };
}
