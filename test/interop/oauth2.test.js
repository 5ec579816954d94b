/** OAuth 2 against Authlib's server, and the bridge with requests-oauthlib as the old app. */
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { cli, launch } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, keyText } from "../fixtures/files.js";
import { runProxy } from "../fixtures/proxy.js";
import { PYTHON } from "./oauthlib.js";

const CLIENT = { clientId: "my-app_1.x", clientSecret: "s3cret~._-", tokenUrl: "/token" };
const PASSWORD = "p+ss wörd";

async function behindProxy(oauth2) {
  const script = fileURLToPath(new URL("authlib_provider.py", import.meta.url));
  const url = `http://127.0.0.1:${await launch(PYTHON, [script, keyPath("rsa-public.pem")]).printed(/^(\d+)\n/)}`;
  const account = {
    type: "service_account",
    client_email: "robot@project.example",
    private_key: keyText("rsa-pkcs8.pem"),
    token_uri: `${url}/token`,
  };
  const proxy = await runProxy(
    { upstreams: { api: { url, oauth2 } } },
    { files: { "account.json": account } },
  );
  /** It must work before and after the server ends the session. */
  const expectToBe = async (identity) => {
    expect((await call(`${proxy.url}/api/me`)).json()).toMatchObject(identity);
    await call(`${url}/end-sessions`, { body: "" });
    expect((await call(`${proxy.url}/api/me`)).json()).toMatchObject(identity);
  };
  return { proxy, expectToBe };
}

test.for([
  ["client credentials", { ...CLIENT, grant: "client_credentials" }, { client: CLIENT.clientId }],
  [
    "a password",
    { ...CLIENT, grant: "password", username: "me", password: PASSWORD },
    { user: "me" },
  ],
  [
    "a JWT",
    {
      clientId: CLIENT.clientId,
      tokenUrl: "/token",
      grant: "jwt_bearer",
      privateKeyFile: keyPath("rsa-pkcs8.pem"),
      assertion: { subject: "me" },
    },
    { client: CLIENT.clientId, user: "me" },
  ],
  [
    "a service account's file",
    { serviceAccountFile: "account.json" },
    { client: "robot@project.example", user: null },
  ],
])("the grant of %s", async ([, oauth2, identity]) => {
  await (await behindProxy(oauth2)).expectToBe(identity);
});

test("a password that is typed at login", async () => {
  const { proxy, expectToBe } = await behindProxy({ ...CLIENT, grant: "password" });
  const options = { cwd: proxy.folder, env: { COUNTERSIGN_STATE_DIR: proxy.stateDir } };
  expect((await cli(["login", "api"], { ...options, input: "me\nwrong\n" })).code).toBe(1);
  expect((await cli(["login", "api"], { ...options, input: `me\n${PASSWORD}\n` })).code).toBe(0);
  await expectToBe({ user: "me" });
});

test.for(["AUTH_HEADER", "QUERY", "BODY"])(
  "an OAuth 1 client that signs in %s gets 200 from an OAuth 2 API",
  async (placement) => {
    const { proxy } = await behindProxy({ ...CLIENT, grant: "client_credentials" });
    const oldApp = `
import sys, requests_oauthlib
session = requests_oauthlib.OAuth1Session("key", "secret", "token", "secret", signature_type=sys.argv[1])
response = session.post(sys.argv[2], params={"x": "1 2"}, data={"note": "a&b"})
response.raise_for_status()
print(response.text)`;
    const { stdout, stderr } = await launch(PYTHON, [
      "-c",
      oldApp,
      placement,
      `${proxy.url}/api/me`,
    ]).done;
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toEqual({
      client: CLIENT.clientId,
      user: null,
      query: { x: "1 2" },
      form: { note: "a&b" },
    });
  },
);
