import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { startServing } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, keyText, tempFolder } from "../fixtures/files.js";
import { fieldsOf, json, keyPair } from "../fixtures/oauth2.js";
import { startUpstream } from "../fixtures/servers.js";
import { SERVICE_ACCOUNT } from "./oauth2-providers.js";

const RSA = keyPath("rsa-pkcs8.pem");
const EC = keyPath("tls-key.pem");
const FILES = {
  "account.json": SERVICE_ACCOUNT,
  "client.json": { installed: { client_secret: "MARKED" } },
  "keyless.json": { ...SERVICE_ACCOUNT, private_key: undefined },
  "damaged.json": { ...SERVICE_ACCOUNT, private_key: "MARKED" },
};

function problemsOf(oauth2, upstream) {
  const api = {
    url: "https://api.example",
    ...upstream,
    oauth2: { clientId: "a", authorizeUrl: "/a", tokenUrl: "/t", ...oauth2 },
  };
  try {
    loadConfig({
      file: join(tempFolder({ ...FILES, "c.json": { upstreams: { api } } }), "c.json"),
    });
    return [];
  } catch (error) {
    expect(error.message).not.toContain("MARKED");
    return error.problems.map(
      ({ setting, message }) => `${setting.replace(/^upstreams.api.(oauth2.)?/, "")}: ${message}`,
    );
  }
}

test.for([
  [
    { privateKeyFile: EC, assertion: { algorithm: "RS256" } },
    /^assertion.algorithm: RS256 .* an EC key .* Use ES256/,
  ],
  [
    { privateKeyFile: EC, assertion: { algorithm: "ES384" } },
    /^assertion.algorithm: .* prime256v1/,
  ],
  [
    { privateKeyFile: RSA, assertion: { algorithm: "ES256" } },
    /^assertion.algorithm: .* an RSA key of 2048 bits/,
  ],
  [{ privateKey: keyPair("rsa", { modulusLength: 1024 }).pem }, /^privateKey: .* 1024 bits/],
  [{ privateKey: keyPair("ed25519").pem }, /^privateKey: .* ed25519/],
  [{ privateKeyFile: keyPath("rsa.p12") }, /^passphrase: .* encrypted/],
  [{ clientAuth: "private_key_jwt" }, /^privateKeyFile: private_key_jwt needs a key/],
  [{ grant: "jwt_bearer" }, /^privateKeyFile: The jwt_bearer grant needs a key/],
  [{ clientAuth: "client_secret_jwt" }, /^clientSecret: /],
  [{ clientAuth: "tls" }, /^tls.certFile: /],
  [
    { privateKeyFile: RSA, certificateFile: keyPath("tls-localhost.pem") },
    /^certificateFile: .* another key/,
  ],
  [{ privateKeyFile: RSA, certificateFile: RSA }, /^certificateFile: No certificate/],
  [{ privateKeyFile: RSA, certificateFile: "none.pem" }, /^certificateFile: There is no file/],
  [{ privateKeyFile: RSA, certificateFile: "." }, /^certificateFile: Cannot read .* it is a file/],
  [
    { serviceAccountFile: "client.json" },
    /^serviceAccountFile: .* no service account's .* OAuth client/,
  ],
  [{ serviceAccountFile: RSA }, /^serviceAccountFile: .* not JSON/],
  [{ serviceAccountFile: "keyless.json" }, /^serviceAccountFile: .* lacks private_key/],
  [{ serviceAccountFile: "damaged.json" }, /^serviceAccountFile: .* damaged/],
  [
    { serviceAccountFile: "account.json", privateKeyFile: RSA },
    /^privateKeyFile: serviceAccountFile is set too/,
  ],
  [{ serviceAccountFile: "account.json", grant: "password" }, /^grant: /],
  [{ privateKeyFile: RSA, privateKey: keyText("rsa-pkcs8.pem") }, /privateKey is set too/],
  [{ privateKeyFile: RSA, clientSecret: "s" }, /^privateKeyFile: .* nothing uses this key/],
  [{ grant: "client_credentials", clientSecret: "s", accessToken: "MARKED" }, /^accessToken: /],
  [{ username: "me" }, /^username: /],
  [{ grant: "device_code" }, /^deviceUrl: /],
  [{ accessToken: "MARKED", dpop: true }, /^dpop: /],
  [{ accessToken: "MAR\nKED" }, /^accessToken: .* line break/],
  [{ accessToken: "Bearer MARKED" }, /^accessToken: Leave out/],
  [{ send: { query: "t", header: "X-T" } }, /^send.query: /],
  [{ send: { query: "t" }, dpop: true }, /^send: dpop/],
  [{ callback: { url: "https://a.example/", port: 1 } }, /^callback.port: /],
  [{ callback: { url: "my-app.example/callback" } }, /^callback.url: .* registered name/],
])("problem %#: $1", ([oauth2, problem]) => {
  expect(problemsOf(oauth2)).toEqual([expect.stringMatching(problem)]);
});

test("headers may hold Authorization only where the token goes elsewhere", () => {
  const headers = { Authorization: "Basic a" };
  expect([
    problemsOf({}, { headers }).length,
    problemsOf({ send: { header: "X-T" } }, { headers }),
  ]).toEqual([1, []]);
});

test("start takes an OAuth 2 upstream from flags and variables, and names the flag at fault", async () => {
  const provider = await startUpstream((request) =>
    request.target === "/t"
      ? json({ access_token: fieldsOf(request).client_assertion_type })
      : { body: request.headers.authorization },
  );
  const flags = [
    "--port",
    "0",
    "--no-dashboard",
    "--url",
    provider.url,
    "--token-url",
    "/t",
    "--grant",
    "client_credentials",
  ];
  const env = { COUNTERSIGN_CLIENT_ID: "a", COUNTERSIGN_PRIVATE_KEY_FILE: EC };
  expect((await startServing([...flags, "--algorithm", "PS256"], { env }).done).stderr).toMatch(
    /^--algorithm \(COUNTERSIGN_ALGORITHM\): /,
  );
  const url = await startServing(flags, { env }).printed(/Listening on ([^"]+)/);
  expect((await call(`${url}/api`)).text).toMatch(/^Bearer urn:.*jwt-bearer$/);
});
