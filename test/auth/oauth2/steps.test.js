/** Providers that depart from RFC 6749, reached with settings alone. */
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { loadConfig } from "../../../src/config/load.js";
import { startCommand } from "../../fixtures/cli.js";
import { keyText, write } from "../../fixtures/files.js";
import { CLIENT, fieldsOf, json, MACHINE, numbered, startOAuth2 } from "../../fixtures/oauth2.js";
import { startUpstream } from "../../fixtures/servers.js";

const SECRET = CLIENT.clientSecret;
const BASIC = `Basic ${btoa(`app:${SECRET}`)}`;
const CODE = {
  grant_type: "authorization_code",
  code: "the-code",
  redirect_uri: expect.any(String),
};
const REFRESH = { grant_type: "refresh_token", refresh_token: "refresh-1" };
const POSTED = { client_id: "app", client_secret: SECRET };

/** Starts an authorization server on a host of its own. `oauth2` is given that server's URL. */
async function start(oauth2, { token = numbered(), ...options } = {}) {
  const server = await startUpstream(token);
  const run = await startOAuth2({
    api: ({ target, headers }) => ({
      status: target === "/expire" ? 401 : 200,
      body: headers.authorization,
    }),
    ...options,
    oauth2: { tokenUrl: `${server.url}/token`, pkce: false, ...oauth2(server.url) },
  });
  const seen = () =>
    server.requests.map((request) => {
      const { pathname, searchParams } = new URL(request.target, server.url);
      const query = Object.fromEntries(searchParams);
      return [`${request.method} ${pathname}`, fieldsOf(request), query];
    });
  return { ...run, server, seen };
}

describe("a login and its refresh", () => {
  test.for([
    [
      "a type for each request (Basecamp)",
      () => ({
        clientAuth: "post",
        params: { grant_type: false, type: "web_server" },
        steps: { refresh: { params: { grant_type: false, type: "refresh" } } },
      }),
      ["POST /token", { ...CODE, ...POSTED, grant_type: undefined, type: "web_server" }, {}],
      ["POST /token", { ...POSTED, refresh_token: "refresh-1", type: "refresh" }, {}],
    ],
    [
      "a path of its own for the refresh (Figma, Trustpilot, Clover)",
      (url) => ({ steps: { refresh: { url: `${url}/refresh` } } }),
      ["POST /token", CODE, {}],
      ["POST /refresh", REFRESH, {}],
    ],
    [
      "the fields in the query (Bullhorn)",
      () => ({ clientAuth: "post", steps: { token: { format: "query" } } }),
      ["POST /token", {}, { ...CODE, ...POSTED }],
      ["POST /token", {}, { ...REFRESH, ...POSTED }],
    ],
    [
      "a dated endpoint (HubSpot)",
      (url) => ({ tokenUrl: null, steps: { token: { url: `${url}/oauth/2026-03/token` } } }),
      ["POST /oauth/2026-03/token", CODE, {}],
      ["POST /oauth/2026-03/token", REFRESH, {}],
    ],
    [
      "an endpoint that takes only GET",
      () => ({ steps: { token: { method: "GET" } } }),
      ["GET /token", {}, CODE],
      ["GET /token", {}, REFRESH],
    ],
    [
      "the scope on a refresh (Entra)",
      () => ({ scope: ["a", "b"], steps: { refresh: { params: { scope: "{scope}" } } } }),
      ["POST /token", CODE, {}],
      ["POST /token", { ...REFRESH, scope: "a b" }, {}],
    ],
    [
      "a grant_type that is the first grant's alone",
      () => ({ params: { grant_type: "own", x: "1" } }),
      ["POST /token", { ...CODE, grant_type: "own", x: "1" }, {}],
      ["POST /token", { ...REFRESH, x: "1" }, {}],
    ],
    [
      "a refresh that authenticates in another way",
      () => ({ steps: { refresh: { clientAuth: "none", format: "json" } } }),
      ["POST /token", CODE, {}],
      ["POST /token", { ...REFRESH, client_id: "app" }, {}],
    ],
  ])("with %s", async ([, oauth2, ...requests]) => {
    const { login, send, seen } = await start(oauth2);
    await login();
    expect((await send("/expire")).text).toBe("Bearer access-2");
    expect(seen()).toEqual(requests);
  });

  test("with other names, on the consent page and the callback too (TikTok)", async () => {
    const rename = { client_id: "client_key", code: "auth_code" };
    const { login, seen, stored } = await start(() => ({ clientAuth: "post", rename }));
    const { consent } = await login(undefined, "auth_code=the-code&seller=7");
    expect([consent.get("client_key"), consent.has("client_id")]).toEqual(["app", false]);
    const fields = { ...CODE, code: undefined, client_key: "app", client_secret: SECRET };
    expect(seen()).toEqual([["POST /token", { ...fields, auth_code: "the-code" }, {}]]);
    expect(stored().extra).toEqual({ seller: "7" });
  });

  test("with the code under another name on the callback alone (Amazon)", async () => {
    const { login, seen } = await start(() => ({
      rename: { code: "spapi_oauth_code" },
      steps: { token: { rename: { code: "code" } } },
    }));
    await login(undefined, "spapi_oauth_code=the-code");
    expect(seen()).toEqual([["POST /token", CODE, {}]]);
  });

  test("with a longer token that renews itself (Instagram)", async () => {
    const access_token = "{accessToken}";
    const { login, send, seen, stored } = await start(
      (url) => ({
        clientAuth: "post",
        steps: {
          extend: {
            url: `${url}/access_token`,
            method: "GET",
            params: { grant_type: "ig_exchange_token", client_id: false, access_token },
          },
          refresh: {
            url: `${url}/refresh_access_token`,
            method: "GET",
            clientAuth: "none",
            params: { grant_type: "ig_refresh_token", client_id: false, access_token },
          },
        },
      }),
      { token: numbered({ refresh_token: undefined, expires_in: 5_184_000 }) },
    );
    await login();
    expect(stored().accessToken).toBe("access-2");
    // Such a token is lost once it expires, so it is renewed halfway through its 60 days.
    const now = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 31 * 86_400_000);
    onTestFinished(() => now.mockRestore());
    expect([(await send()).text, (await send()).text]).toEqual(Array(2).fill("Bearer access-3"));
    expect(seen()).toEqual([
      ["POST /token", { ...CODE, ...POSTED }, {}],
      [
        "GET /access_token",
        {},
        { grant_type: "ig_exchange_token", client_secret: SECRET, access_token: "access-1" },
      ],
      [
        "GET /refresh_access_token",
        {},
        { grant_type: "ig_refresh_token", access_token: "access-2" },
      ],
    ]);
  });
});

test("params override, repeat and leave out (Zoom)", async () => {
  const params = {
    grant_type: "account_credentials",
    account_id: "7",
    r: ["a", "b"],
    scope: false,
  };
  const { send, server } = await start(() => ({ ...MACHINE, scope: "x", params }));
  await send();
  const [{ body, headers }] = server.requests;
  expect(String(body)).toBe("grant_type=account_credentials&account_id=7&r=a&r=b");
  expect(headers.authorization).toBe(BASIC);
});

test("authorizeParams override, repeat and leave out, and openid brings a fresh nonce", async () => {
  const authorizeParams = { response_type: "web_server", r: ["a", "b"], client_id: false };
  const { login } = await start(() => ({ scope: "openid", authorizeParams }));
  const [{ consent }, again] = [await login(), await login()];
  expect(String(consent)).toMatch(/^scope=openid&response_type=web_server&.*nonce=\S{43}&r=a&r=b$/);
  expect(consent.get("nonce")).not.toBe(again.consent.get("nonce"));
});

test("a step's headers go to its own host, and to no other", async () => {
  const other = await startUpstream(numbered());
  const steps = { token: { headers: { Origin: "http://localhost" } }, refresh: { url: other.url } };
  const { login, send, server } = await start(() => ({ steps }));
  await login();
  await send("/expire");
  const origins = [...server.requests, ...other.requests].map(({ headers }) => headers.origin);
  expect(origins).toEqual(["http://localhost", undefined]);
});

test.for([
  [{}, ["POST /revoke", { token: "refresh-1", token_type_hint: "refresh_token" }, {}], /form/],
  [
    { format: "json", params: { token_type_hint: false } },
    ["POST /revoke", { token: "refresh-1" }, {}],
    /json/,
  ],
  [
    { format: "query", method: "DELETE", params: { token_type_hint: false } },
    ["DELETE /revoke", {}, { token: "refresh-1" }],
    /none/,
  ],
])("a revocation with the step %j", async ([revoke, request, type]) => {
  const { login, cli, seen, server } = await start((url) => ({
    tokenFormat: "json",
    steps: { revoke: { url: `${url}/revoke`, ...revoke } },
  }));
  await login();
  await cli(["logout", "api"]);
  expect(seen()[1]).toEqual(request);
  expect(server.requests[1].headers["content-type"] ?? "none").toMatch(type);
});

test("a token stays masked under any name, in a query and in a refusal", async () => {
  const rename = { refresh_token: "r", client_secret: "s" };
  const token = ({ target }) => json({ error: "invalid_request", error_description: target }, 400);
  const refresh = { method: "GET", clientAuth: "post", params: { a: "{accessToken}" } };
  const { loggedIn, send, proxy, seen } = await start(() => ({ rename, steps: { refresh } }), {
    token,
  });
  await loggedIn(0);
  const { text } = await send();
  expect(seen()[0][2]).toMatchObject({ r: "refresh-0", s: SECRET, a: "access-0" });
  const shown = JSON.stringify([text, await proxy.record(1), await proxy.record(2), proxy.logs]);
  expect(shown).not.toMatch(/MARKED|refresh-0|access-0/);
});

test("a refresh repeats the scope of its login, and not one that nobody has approved", async () => {
  const steps = { refresh: { params: { scope: "{scope}" } } };
  const { login, proxy, config, send, seen } = await start(() => ({ scope: "b,a", steps }));
  await login();
  const api = { ...config, oauth2: { ...config.oauth2, scope: "a,b,c" } };
  await proxy.rewrite({ upstreams: { api } });
  await send("/expire");
  expect(seen()[1]).toEqual(["POST /token", { ...REFRESH, scope: "b,a" }, {}]);
});

test("a callback with an app's own scheme is pasted", async () => {
  const url = "com.example.app://callback";
  const { options, seen } = await start(() => ({ callback: { url } }));
  const login = startCommand(["login", "api"], options);
  const state = new URL(await login.printed(/(http:\S+)\n/)).searchParams.get("state");
  login.child.stdin.write(`${url}?code=the-code&state=${state}\n`);
  expect(await login.done).toMatchObject({ code: 0 });
  expect(seen()).toEqual([["POST /token", { ...CODE, redirect_uri: url }, {}]]);
});

describe("clientAssertionFile", () => {
  const oauth2 = () => ({ ...MACHINE, clientSecret: null, clientAssertionFile: "token" });

  test("is read again for each token, and is masked", async () => {
    const { send, seen, proxy } = await start(oauth2, { files: { token: "MARKED.first.jwt\n" } });
    await send();
    write(join(proxy.folder, "token"), "MARKED.second.jwt");
    await send("/expire");
    expect(seen().map(([, fields]) => fields)).toEqual(
      ["MARKED.first.jwt", "MARKED.second.jwt"].map((client_assertion) => ({
        grant_type: "client_credentials",
        client_id: "app",
        client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        client_assertion,
      })),
    );
    expect(JSON.stringify([await proxy.record(1), await proxy.record(2)])).not.toContain("MARKED");
  });

  test.for([
    [{}, /Cannot read .*token \(ENOENT\)/],
    [{ token: "" }, /must hold one JWT/],
    [{ token: keyText("rsa-pkcs8.pem") }, /must hold one JWT/],
  ])("sends nothing unless it holds a JWT (%#)", async ([files, message]) => {
    const { send, seen } = await start(oauth2, { files });
    expect((await send()).text).toMatch(message);
    expect(seen()).toEqual([]);
  });
});

describe("at load", () => {
  const load = (oauth2) => {
    const block = { ...CLIENT, authorizeUrl: "/a", tokenUrl: "/t", ...oauth2 };
    const api = { url: "https://api.example", oauth2: block };
    return loadConfig({ name: "test", settings: { upstreams: { api } } });
  };

  test.for([
    [{ steps: { token: { params: { code_verifier: "x" } } } }, /code_verifier: Countersign sets/],
    [{ authorizeParams: { state: false } }, /state: Countersign sets/],
    [{ params: { redirect_uri: ["a"] } }, /callback\.url/],
    [{ rename: { state: "s" }, authorizeParams: { s: "x" } }, /\.s: Countersign sets/],
    [{ rename: { scope: "state" } }, /Another parameter has that name/],
    [{ steps: { token: { params: { a: "{accessToken}" } } } }, /no \{accessToken\} before/],
    [{ steps: { revoke: { url: "/tokens/{refreshToken}" } } }, /only in params and headers/],
    [{ steps: { token: { method: "GET", format: "json" } } }, /A GET has no body/],
    [{ steps: { refresh: { clientAuth: "private_key_jwt" } } }, /needs a key/],
    [{ steps: { refresh: { clientAuth: "tls" } } }, /needs a client certificate/],
    [{ params: { a: true } }, /a list of texts, or false/],
    [{ renewOn: [200, "x"] }, /from 400 to 499/],
    [{ resource: "api" }, /true, false or a whole URL/],
    [{ clientAssertionFile: "token" }, /nothing uses this file/],
    [{ audience: "api" }, /Move it inside "params"/],
    [{ audience: "api", privateKey: "x" }, /inside "assertion"/],
    [{ callback: { url: "localhost:8080/callback" } }, /Use a whole URL/],
  ])("%j is refused", ([oauth2, message]) => {
    expect(() => load(oauth2)).toThrow(message);
  });

  test.for([
    [{ scope: "a", authorizeParams: { scope: "b" } }, /in place of "scope"/],
    [{ ...MACHINE, scope: "a", params: { scope: "b" } }, /in place of "scope"/],
    [{ grant: "password", username: "ann", params: { username: "bob" } }, /place of "username"/],
    [{ params: { client_id: "other" } }, /in place of "clientId"/],
    [{ params: { grant_type: "client_credentials" } }, /in place of "grant"/],
    [{ ...MACHINE, steps: { refresh: { url: "/refresh" } } }, /never uses this step/],
  ])("%j draws a warning", ([oauth2, message]) => {
    expect(load(oauth2).warnings).toEqual([expect.stringMatching(message)]);
  });

  test.for([
    { scope: "a", params: { scope: "b", client_id: "app", grant_type: "authorization_code" } },
    { ...MACHINE, params: { grant_type: "account_credentials", client_id: false } },
  ])("%j draws no warning", (oauth2) => {
    expect(load(oauth2).warnings).toEqual([]);
  });

  test("the grant_type of a refresh does not replace that of the login", async () => {
    const oauth2 = { params: { grant_type: "refresh_token" } };
    expect(load(oauth2).warnings).toEqual([expect.stringContaining("is ignored")]);
    const { login, seen } = await start(() => oauth2);
    await login();
    expect(seen()).toEqual([["POST /token", CODE, {}]]);
  });

  test("a state that a released config could set is ignored, with a warning", async () => {
    const oauth2 = { authorizeParams: { state: "fixed" } };
    expect(load(oauth2).warnings).toEqual([expect.stringContaining("ignores this value")]);
    const { code, consent } = await (await start(() => oauth2)).login();
    expect([code, consent.getAll("state")]).toEqual([0, [expect.stringMatching(/^\S{43}$/)]]);
  });
});
