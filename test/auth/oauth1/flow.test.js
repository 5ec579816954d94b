import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { openBrowser } from "../../../src/auth/consent/browser.js";
import {
  getAccessToken,
  getAuthorizeUrl,
  getRequestToken,
  loadPrivateKey,
  login,
} from "../../../src/index.js";
import { SIGNATURE_METHODS } from "../../../src/oauth1/options.js";
import { call } from "../../fixtures/client.js";
import { keyPath, keyText } from "../../fixtures/files.js";
import { CREDENTIALS, encode, protocolOf, startProvider } from "../../fixtures/provider.js";
import { freePort, startChainedProxy, startUpstream, tlsIdentity } from "../../fixtures/servers.js";

const { consumerKey, consumerSecret, tokenSecret } = CREDENTIALS;

function issueTokens({ target }) {
  if (target.startsWith("/request"))
    return { body: `oauth_token=pending&oauth_token_secret=${encode(tokenSecret)}` };
  return { body: "oauth_token=granted&oauth_token_secret=s%26&user_id=7" };
}

function clientOf(url, settings, rest) {
  const endpoints = {
    requestTokenUrl: `${url}/request?title=a:b`,
    authorizeUrl: `${url}/authorize`,
    accessTokenUrl: `${url}/access`,
  };
  return { consumerKey, consumerSecret, ...rest, login: { ...endpoints, ...settings } };
}

/** Runs a login in which `visit` plays the browser. It is given the callback's URL. */
async function loginWith(visit, settings, interaction) {
  const provider = await startProvider(issueTokens);
  const shown = [];
  const callback = () =>
    protocolOf(provider.requests[0]).oauth_callback ??
    new URL(shown[0]).searchParams.get("oauth_callback");
  let visited;
  const token = await login(clientOf(provider.url, settings), {
    showUrl: (url) => shown.push(url),
    openBrowser: () => (visited = visit?.(callback())),
    ...interaction,
  }).catch((error) => error);
  return {
    token,
    shown,
    callback,
    page: await visited,
    last: protocolOf(provider.requests.at(-1)),
  };
}

describe.for(["GET", "POST"])("with %s", (method) => {
  test.for(SIGNATURE_METHODS)("the three steps work with %s", async (signatureMethod) => {
    const provider = await startProvider(issueTokens);
    const settings = { method, params: { scope: "a b" }, authorizeParams: { perms: "read" } };
    const client = clientOf(provider.url, settings, {
      signatureMethod,
      privateKey: loadPrivateKey({ file: keyPath("rsa-pkcs8.pem") }),
    });
    const pending = await getRequestToken(client, "http://localhost/cb?x=1");
    expect(getAuthorizeUrl(client, pending)).toBe(
      `${provider.url}/authorize?oauth_token=pending&perms=read`,
    );
    expect(await getAccessToken(client, pending, "v 1")).toEqual({
      token: "granted",
      tokenSecret: "s&",
      extra: { user_id: "7" },
    });
    expect(
      provider.requests.map((request) => ({ method: request.method, ...protocolOf(request) })),
    ).toMatchObject([
      { method, title: "a:b", scope: "a b", oauth_callback: "http://localhost/cb?x=1" },
      { method, oauth_token: "pending", oauth_verifier: "v 1" },
    ]);
  });
});

test("token requests keep to the TLS and proxy settings", async () => {
  const provider = await startProvider(issueTokens, { tls: tlsIdentity() });
  const chained = await startChainedProxy(provider.port);
  const transport = { ca: keyText("tls-ca.pem"), proxy: chained.url };
  expect((await getRequestToken(clientOf(provider.url, {}, { transport }))).token).toBe("pending");
  expect(chained.requests).toHaveLength(1);
  await expect(getRequestToken(clientOf(provider.url))).rejects.toMatchObject({
    code: "unreachable",
  });
});

test.for([
  [
    { status: 400, body: "oauth_problem=parameter_absent" },
    { code: "bad_request", status: 400, problem: "parameter_absent" },
  ],
  [
    { status: 401, headers: { "WWW-Authenticate": 'OAuth oauth_problem="nonce_used"' } },
    { code: "unauthorized", message: expect.stringContaining("nonce_used") },
  ],
  [
    { status: 403, body: '{"oauth_problem":"permission_denied"}' },
    { code: "forbidden", problem: "permission_denied" },
  ],
  [
    { status: 302, headers: { Location: "/elsewhere" } },
    { code: "unexpected_status", status: 302 },
  ],
  [{ body: "<html>Sign in</html>" }, { code: "no_token" }],
  [
    { body: "Error: An error occurred in the OAuth protocol:\nInvalid signature" },
    { code: "no_token", message: expect.stringContaining('protocol: Invalid signature"') },
  ],
  [
    { status: 301, headers: { Location: "/request/?oauth_signature=s" } },
    {
      message: expect.stringMatching(/moved to http:\S+\/request\/\. .* set login.requestTokenUrl/),
    },
  ],
  [undefined, { code: "timeout" }],
])("the response %j is a typed error", async ([response, expected]) => {
  const { url } = await startUpstream(() => response);
  await expect(
    getRequestToken(clientOf(url, {}, { timeoutMs: response ? 0 : 50 })),
  ).rejects.toMatchObject({ name: "TokenError", ...expected });
});

test.for([
  ["empty_key", { consumerKey: "" }],
  ["unsupported_method", { signatureMethod: "HMAC-MD5" }],
  ["key_not_rsa", { signatureMethod: "RSA-SHA1", privateKey: "not a key" }],
])("bad credentials fail as %s before anything is sent", async ([code, credentials]) => {
  const upstream = await startUpstream();
  await expect(getRequestToken(clientOf(upstream.url, {}, credentials))).rejects.toMatchObject({
    name: "SigningError",
    code,
  });
  expect(upstream.requests).toEqual([]);
});

test("an error holds nothing secret of the provider's response", async () => {
  const { url } = await startUpstream(() => ({
    status: 401,
    body: `oauth_token_secret=MARKED&oauth_problem=${encode(`bad ${consumerSecret}`)}`,
  }));
  const error = await getRequestToken(clientOf(url)).catch((thrown) => thrown);
  expect(inspect(error, { depth: 9, showHidden: true })).not.toMatch(/MARKED|CONSUMER/);
});

describe("the callback listener", () => {
  test("takes only the pending token's callback, shows its text, and closes", async () => {
    const port = await freePort();
    const { token, page, shown, callback, last } = await loginWith(
      async (url) => {
        const strays = [
          url.replace("/back", "/favicon.ico"),
          `${url}?oauth_token=stray&oauth_verifier=x`,
          `${url}?denied=stray`,
        ];
        const statuses = await Promise.all(strays.map(async (stray) => (await call(stray)).status));
        return [statuses, (await call(`${url}?oauth_token=pending&oauth_verifier=right`)).text];
      },
      { callback: { port, path: "/back", text: "<b>Done</b>" } },
    );
    expect([token.token, last.oauth_verifier, callback(), shown.length]).toEqual([
      "granted",
      "right",
      `http://127.0.0.1:${port}/back`,
      1,
    ]);
    expect(page).toEqual([[404, 404, 404], "<b>Done</b>\n"]);
    await expect(call(callback())).rejects.toThrow("ECONNREFUSED");
  });

  test("binds ::1 where 127.0.0.1 fails", async () => {
    const { port } = await startUpstream();
    const { token, callback } = await loginWith(
      (url) => call(`${url}?oauth_token=pending&oauth_verifier=v`),
      { callback: { port } },
    );
    expect([token.token, callback()]).toEqual(["granted", `http://[::1]:${port}/callback`]);
  });

  test.for([
    "denied=pending",
    "oauth_token=pending&oauth_verifier=denied",
    "oauth_token=pending&oauth_problem=user_refused",
  ])("reads %s as a denial", async (query) => {
    expect((await loginWith((url) => call(`${url}?${query}`))).token).toMatchObject({
      code: "denied",
    });
  });

  test("times out, and closes", async () => {
    const { token, callback } = await loginWith(undefined, { callback: { timeoutMs: 50 } });
    expect(token).toMatchObject({ code: "timeout" });
    await expect(call(callback())).rejects.toThrow("ECONNREFUSED");
  });

  test("needs no verifier under OAuth 1.0, and says so otherwise", async () => {
    const visit = (url) => call(`${url}?oauth_token=pending`);
    const { token, last } = await loginWith(visit, { verifier: false });
    expect([token.token, last.oauth_verifier]).toEqual(["granted", undefined]);
    expect((await loginWith(visit)).token.message).toContain('"login.verifier": false');
  });
});

test.for([
  ["a PIN", { callback: "oob" }, ["", " 1234 "], { oauth_verifier: "1234" }],
  [
    "a pasted address",
    {},
    ["nonsense", "http://127.0.0.1:1/callback?oauth_token=pending&oauth_verifier=a%2Bb#_"],
    { oauth_verifier: "a+b" },
  ],
  [
    "xAuth",
    { xauth: true },
    ["me", "p&w "],
    { x_auth_username: "me", x_auth_password: "p&w ", x_auth_mode: "client_auth" },
  ],
])("a login works with %s", async ([, settings, answers, sent]) => {
  const hidden = [];
  const ask = async (question) => answers[hidden.push(Boolean(question.hidden)) - 1];
  const { token, last } = await loginWith(undefined, settings, { ask });
  expect([token.token, last]).toMatchObject(["granted", sent]);
  expect(hidden.at(-1)).toBe(Boolean(settings.xauth));
});

test.for(["file:///etc/passwd", "javascript:alert(1)", "--help"])(
  "%s is not opened in a browser",
  async (url) => {
    await expect(openBrowser(url)).rejects.toThrow("Only http and https");
  },
);
