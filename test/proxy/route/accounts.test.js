import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { cli } from "../../fixtures/cli.js";
import { basic, call, callThrough } from "../../fixtures/client.js";
import { CLIENT, fieldsOf, json, MACHINE, numbered, startOAuth2 } from "../../fixtures/oauth2.js";
import { FORM } from "../../fixtures/provider.js";
import { resolveUpstream, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const signature = (fields) => ({ oauth_consumer_key: "k", oauth_signature: "s", ...fields });
const encoded = (fields) => String(new URLSearchParams(fields));
const form = (fields, headers) => ({ headers: { ...FORM, ...headers }, body: encoded(fields) });
const bearer = (token) => ({ headers: { Authorization: `Bearer ${token}` } });
function multipart(fields) {
  const parts = Object.entries(fields).map(
    ([name, value]) => `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
  );
  return {
    headers: { "Content-Type": "multipart/form-data; boundary=x" },
    body: `${parts.join("")}--x--\r\n`,
  };
}
function signed(fields) {
  const pairs = Object.entries(signature(fields)).map(
    ([n, v]) => `${n}="${encodeURIComponent(v)}"`,
  );
  return { headers: { Authorization: `OAuth ${pairs.join(", ")}` } };
}

/** Each way to send a token, as a path and the request's options. */
const PLACES = {
  "an OAuth 1 header": (token) => ["/a", signed({ oauth_token: token })],
  "an OAuth 1 query": (token) => [`/a?${encoded(signature({ oauth_token: token }))}`],
  "an OAuth 1 form": (token) => ["/a", form(signature({ oauth_token: token }))],
  "an OAuth 1 multipart body": (token) => ["/a", multipart(signature({ oauth_token: token }))],
  "a bearer multipart body": (token) => ["/a", multipart({ access_token: token })],
  "a form with many fields": (token) => [
    "/a",
    { headers: FORM, body: "code=1&".repeat(300) + encoded({ oauth_token: token }) },
  ],
  "a bearer header": (token) => ["/a", bearer(token)],
  "a header with another scheme": (token) => [
    "/a",
    { headers: { Authorization: `token ${token}` } },
  ],
  "a bearer query": (token) => [`/a?${encoded({ access_token: token })}`],
  "a bearer form": (token) => ["/a", form({ access_token: token })],
};

/** Upstreams at one url, each of which sends its own name as its token. */
async function startUsers(users, settings) {
  const provider = await startUpstream(({ headers }) => ({
    body: headers.authorization ?? "none",
  }));
  const upstreams = Object.entries(users).map(([name, { path = "", ...upstream }]) => [
    name,
    {
      url: provider.url + path,
      oauth2: { accessToken: `real-${name}`, tokenUrl: "/token" },
      ...upstream,
    },
  ]);
  const proxy = await runProxy({ ...settings, upstreams: Object.fromEntries(upstreams) });
  const send = async (path, options) => {
    const response = await callThrough(proxy.url, provider.url + path, options);
    return (
      response.headers["countersign-error"] ?? String(response.body).replace("Bearer real-", "")
    );
  };
  return { provider, proxy, send };
}

const TWO = { support: { app: { token: "a+/=" } }, news: { app: { token: ["b1", "b2"] } } };

describe("app.token", () => {
  test.for(Object.keys(PLACES))("a token in %s picks the account", async (place) => {
    const { provider, send } = await startUsers({ ...TWO, unset: {} });
    const as = (token) => send(...PLACES[place](token));
    expect([await as("b2"), await as("a+/="), await as("c")]).toEqual([
      "news",
      "support",
      "unknown_account",
    ]);
    expect(provider.requests).toHaveLength(2);
  });

  test("a request with no token is served, and false takes an unknown one", async () => {
    const { send } = await startUsers({ ...TWO, rest: { app: { token: false } } });
    expect(await send("/a")).toBe("support");
    expect(await send("/a", { headers: { Authorization: basic("a", "b") } })).toBe("support");
    expect(await send("/a", bearer("c"))).toBe("rest");
  });

  test("a token finds its upstream even if another's url matches better", async () => {
    const { send } = await startUsers({ ...TWO, near: { path: "/a" } });
    expect([await send("/a", bearer("b1")), await send("/a", bearer("c"))]).toEqual([
      "news",
      "near",
    ]);
  });

  test("naming an upstream does not make it act for another's token", async () => {
    const { proxy, send } = await startUsers(TWO);
    const response = await call(`${proxy.url}/support/a`, bearer("b1"));
    expect([response.status, response.json().error]).toEqual([403, "unknown_account"]);
    await proxy.record();
    const doctor = await proxy.api("exchanges/1/doctor", { method: "POST", body: "{}" });
    expect(doctor.json().error).toBe("not_replayable");
    const headers = { ...bearer("b1").headers, "Countersign-Upstream": "support" };
    expect(await send("/a", { headers })).toBe("unknown_account");
    expect(await send("/a?oauth_token=b1", signed({ oauth_token: "a+/=" }))).toBe(
      "unknown_account",
    );
  });

  test("a body that cannot be searched is refused, unless a header has the token", async () => {
    const { send } = await startUsers(TWO, { limits: { bufferedBodyBytes: 1024 } });
    const fields = { text: "a".repeat(2000), oauth_token: "b1" };
    const compressed = {
      headers: { ...FORM, "Content-Encoding": "gzip" },
      body: gzipSync(encoded(fields)),
    };
    for (const [{ headers, body }, error] of [
      [form(fields), "body_too_large"],
      [multipart(fields), "body_too_large"],
      [compressed, "unknown_account"],
    ]) {
      const as = (Authorization) => send("/a", { headers: { ...headers, Authorization }, body });
      expect([await as(basic("a", "b")), await as("Bearer b1")]).toEqual([error, "news"]);
    }
    expect(await send("/a", multipart({ text: "a" }))).toBe("support");
  });

  test("a field named token counts only if it has a listed token or a placeholder", async () => {
    const { send } = await startUsers(TWO);
    const as = (token) => send("/a", form({ token }));
    expect([
      await as("b1"),
      await as("countersign-placeholder.news"),
      await as("next-page"),
    ]).toEqual(["news", "news", "support"]);
  });

  test("a token that a reload lists is taken out of the query", async () => {
    const { provider, proxy, config, send } = await startOAuth2({ oauth2: MACHINE });
    await send("/a");
    await proxy.rewrite({ upstreams: { api: { ...config, app: { token: "own" } } } });
    await send("/a?access_token=own&b=1");
    expect(provider.requests.at(-1).target).toBe("/a?b=1");
  });

  test("a bearer token may have any characters", async () => {
    const { send } = await startUsers(TWO);
    expect(await send("/a", { headers: { Authorization: "bearer a=b c" } })).toBe(
      "unknown_account",
    );
  });

  test("a user who lacks a host is not served there by another upstream with the same url", async () => {
    const provider = await startUpstream();
    const [url, connectTo] = ["http://api.example.test", new URL(provider.url).host];
    const support = upstreamAt(url, { connectTo, hosts: ["up.example.test"] });
    const news = upstreamAt(url, { connectTo, app: { token: "b" } });
    const proxy = await runProxy({ upstreams: { support, news } });
    for (const options of [
      bearer("b"),
      { headers: { "Proxy-Authorization": basic("news", "") } },
    ]) {
      const response = await callThrough(proxy.url, "http://up.example.test/a", options);
      expect(response.json().message).toMatch(/^"news" does not serve .* up\.example\.test/);
    }
    const again = (action) => proxy.api(`exchanges/1/${action}`, { method: "POST", body: "{}" });
    expect((await again("replay")).json()).toMatchObject({ status: 404 });
    await again("doctor");
    expect(provider.requests).toEqual([]);
  });

  test("another upstream's placeholder is refused, even with no list of tokens", async () => {
    const { send } = await startUsers({ support: {} });
    expect(await send("/a", bearer("countersign-placeholder.removed"))).toBe("unknown_account");
  });

  test("a token is read from where oauth2.send puts one", async () => {
    const oauth2 = { accessToken: "real", send: { header: "X-Token", prefix: "" } };
    const { send } = await startUsers({ support: { ...TWO.support, oauth2 } });
    expect(await send("/a", { headers: { "X-Token": "c" } })).toBe("unknown_account");
  });

  test("without it, a second OAuth 1 token draws one warning, in the log and on the page", async () => {
    const { proxy, send } = await startUsers({
      support: {},
      any: { path: "/b", app: { token: false } },
    });
    const warnings = () => proxy.logs.filter(({ event }) => event === "shared_account");
    for (const token of ["a", "a"]) await send("/a", signed({ oauth_token: token }));
    for (const token of ["a", "b"]) await send("/b", signed({ oauth_token: token }));
    await send("/a", signed({ oauth_token: "request", oauth_verifier: "v" }));
    expect(warnings()).toEqual([]);
    for (const token of ["b", "c"]) await send("/a", signed({ oauth_token: token }));
    expect(warnings()).toMatchObject([
      { level: "warn", message: expect.stringMatching(/^support: .*"app\.token"/) },
    ]);
    expect(proxy.upstreams().map(({ notices = [] }) => notices.length)).toEqual([1, 0]);
  });

  test("login --from implies it, for OAuth 1 tokens", async () => {
    const { provider, proxy, config, options, send } = await startOAuth2({});
    const old = upstreamAt(provider.url, { oauth1: { token: "support" } });
    await proxy.rewrite({ upstreams: { api: config, old } });
    expect((await cli(["login", "api", "--from", "old"], options)).code).toBe(0);
    const statusOf = async (given) => (await send("/a", given)).status;
    expect(await statusOf(signed({ oauth_token: "support" }))).toBe(200);
    expect(await statusOf(bearer("dummy"))).toBe(200);
    const other = await callThrough(
      proxy.url,
      `${provider.url}/a`,
      signed({ oauth_token: "news" }),
    );
    expect(other.json().error).toBe("unknown_account");
  });
});

describe("an app's own credentials", () => {
  test("keepBearer keeps a bearer token, without the configured headers, and replaces a signature", async () => {
    const support = { app: { token: "a", keepBearer: true }, headers: { "X-Key": "configured" } };
    const { provider, proxy, send } = await startUsers({ support });
    expect(await send("/a", bearer("own"))).toBe("Bearer own");
    expect(provider.requests[0].headers["x-key"]).toBeUndefined();
    expect(await proxy.record()).toMatchObject({ upstream: "support", handling: "unchanged" });
    expect([await send("/a", signed({ oauth_token: "a" })), await send("/a")]).toEqual([
      "support",
      "support",
    ]);
    const headers = { Authorization: basic("id", "secret") };
    const grant = form({ grant_type: "client_credentials" }, headers);
    expect(await send("/any", grant)).toBe(headers.Authorization);
    expect(String(provider.requests.at(-1).body)).toBe(grant.body);
  });

  test.for([
    ["/oauth/request_token", signed({ oauth_callback: "oob" })],
    ["/oauth/request_token", signed({ oauth_callback: "oob", oauth_token: "b1" })],
    ["/initiate", form(signature({ oauth_callback: "oob" }))],
    ["/oauth/authorize?oauth_token=request", {}],
    ["/access", signed({ oauth_token: "request", oauth_verifier: "v" })],
    ["/access", form({ oauth_verifier: "v" }, signed({ oauth_token: "request" }).headers)],
  ])("a sign-in step at %s passes unchanged", async ([path, options]) => {
    const { provider, send } = await startUsers(TWO);
    expect(await send(path, options)).toBe(options.headers?.Authorization ?? "none");
    const [{ target, body }] = provider.requests;
    expect([target, String(body)]).toEqual([path, options.body ?? ""]);
  });

  test("doctor does not add the upstream's credentials to a request that kept its own", async () => {
    const { provider, proxy, send } = await startUsers({ support: { app: { keepBearer: true } } });
    await send("/a", bearer("own"));
    await proxy.record();
    const doctor = await proxy.api("exchanges/1/doctor", { method: "POST", body: "{}" });
    expect([doctor.status, provider.requests.length]).toEqual([409, 1]);
  });

  test("an API call that still carries a callback or a verifier is bridged", async () => {
    const { send } = await startUsers(TWO);
    expect(await send("/a", signed({ oauth_token: "b1", oauth_callback: "oob" }))).toBe("news");
    expect(await send("/a", signed({ oauth_token: "b1", oauth_verifier: "v" }))).toBe("news");
  });
});

describe("an app's token request", () => {
  const DUMMY = { Authorization: basic("dummy", "dummy") };
  const KEPT = { instance_url: "https://eu.example", team: { id: "T1" }, scope: "read write" };

  test.for([
    { grant_type: "client_credentials" },
    { grant_type: "refresh_token", refresh_token: "dummy" },
    { grant_type: "password", username: "u", password: "p" },
    { grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer", assertion: "a.b.c" },
  ])("for $grant_type gets a placeholder, which the API never sees", async (fields) => {
    const upstream = { routes: ["GET /a"] };
    const running = await startOAuth2({ oauth2: MACHINE, token: numbered(KEPT), upstream });
    const { send, proxy, tokenRequests } = running;
    const issued = (await send("/token", form(fields, DUMMY))).json();
    expect(issued).toEqual({
      ...KEPT,
      access_token: "countersign-placeholder.api",
      token_type: "Bearer",
      expires_in: 3600,
      refresh_token:
        (fields.refresh_token ?? fields.username) && "countersign-refresh-placeholder.api",
    });
    expect(String((await send("/a", bearer(issued.access_token))).body)).toBe("Bearer access-1");
    expect(tokenRequests().map(({ headers }) => headers.authorization)).toEqual([
      basic(CLIENT.clientId, CLIENT.clientSecret),
    ]);
    expect(await proxy.record()).toMatchObject({
      handling: "placeholder",
      status: 200,
      sent: null,
    });
  });

  test.for([
    [
      "/token",
      { headers: { "Content-Type": "application/json" }, body: '{"grant_type":"password"}' },
    ],
    ["/token?grant_type=client_credentials", {}],
    ["/oauth2/v4/token", form({ grant_type: "client_credentials" })],
    ["/token", multipart({ grant_type: "client_credentials" })],
    [
      "/renew",
      form({ grant_type: "refresh_token", refresh_token: "countersign-refresh-placeholder.api" }),
    ],
  ])("is recognized at %s", async ([path, options]) => {
    const { send, apiRequests } = await startOAuth2({ oauth2: MACHINE });
    expect((await send(path, options)).json()).toMatchObject({ token_type: "Bearer", scope: "" });
    expect(apiRequests()).toEqual([]);
  });

  test("is recognized at an endpoint that discovery names", async () => {
    const provider = await startUpstream(({ origin, target }) =>
      json(
        target === "/issue"
          ? { access_token: "real" }
          : { issuer: origin, token_endpoint: `${origin}/issue` },
      ),
    );
    const api = { url: provider.url, oauth2: { ...CLIENT, ...MACHINE, issuer: provider.url } };
    const proxy = await runProxy({ upstreams: { api } });
    const response = await call(
      `${proxy.url}/api/issue`,
      form({ grant_type: "client_credentials" }),
    );
    expect(response.json().access_token).toBe("countersign-placeholder.api");
  });

  test("is not confused with an API call on the path of another host's discovered endpoint", async () => {
    const issuer = await startUpstream(({ origin }) =>
      json({ issuer: origin, token_endpoint: `${origin}/token` }),
    );
    const { send } = await startUsers({
      api: { oauth2: { accessToken: "real-api", issuer: issuer.url } },
    });
    expect(await send("/token", form({ grant_type: "password" }))).toBe("api");
  });

  const ELSEWHERE = {
    tokenUrl: "https://id.example/oauth/token",
    revokeUrl: "https://id.example/revoke",
  };

  test.for([
    ["/clients", { grant_type: "password", client_id: "c" }, {}],
    ["/cards/token", { grant_type: "password", client_id: "c" }, {}],
    ["/connections", { grant_type: "refresh_token", refresh_token: "r" }, {}],
    ["/grants", { grant_type: "research" }, { app: { keepBearer: true } }],
    ["/oauth/token", { grant_type: "password" }, { oauth2: ELSEWHERE }],
    ["/revoke", { token: "invitation" }, { oauth2: ELSEWHERE, hosts: ["up.example"] }],
  ])("is not confused with an API call to %s", async ([path, fields, { oauth2, ...rest }]) => {
    const { send } = await startUsers({
      api: { ...rest, oauth2: { accessToken: "real-api", ...oauth2 } },
    });
    expect(await send(path, form(fields))).toBe("api");
  });

  test("gets the placeholder of the upstream that has its client ID", async () => {
    const provider = await startUpstream(() => json({ access_token: "real" }));
    const tenant = (clientId) => ({
      url: provider.url,
      oauth2: { ...CLIENT, ...MACHINE, tokenUrl: "/token", clientId },
    });
    const proxy = await runProxy({ upstreams: { one: tenant("1"), two: tenant("2") } });
    const grant = { grant_type: "client_credentials" };
    for (const options of [
      form({ ...grant, client_id: "2" }),
      form(grant, { Authorization: basic("2", "x") }),
    ]) {
      const response = await callThrough(proxy.url, `${provider.url}/token`, options);
      expect(response.json().access_token).toBe("countersign-placeholder.two");
    }
  });

  test("gets no real token, even where a stored field repeats it", async () => {
    const { send, store, config } = await startOAuth2({});
    const extra = { echo: "Bearer real-access", next: "real-refresh", user: "u1" };
    const tokens = { accessToken: "real-access", refreshToken: "real-refresh" };
    await store.set(resolveUpstream(config), {
      kind: "oauth2",
      ...tokens,
      obtainedAt: Date.now(),
      extra,
    });
    const response = await send("/token", form({ grant_type: "client_credentials" }));
    expect(response.json().user).toBe("u1");
    expect(String(response.body)).not.toContain("real-");
  });

  test("shows the provider's refusal of the real one", async () => {
    const token = () => json({ error: "invalid_client" }, 401);
    const { send } = await startOAuth2({ oauth2: MACHINE, token });
    const response = await send("/token", form({ grant_type: "client_credentials" }));
    expect(response.json()).toMatchObject({
      error: "token_refresh_failed",
      message: expect.stringMatching(/invalid_client/),
    });
  });

  test.for([
    ["/token", { grant_type: "authorization_code", code: "c" }],
    ["/token", { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code: "d" }],
    ["/device", { scope: "read" }],
    ["/revoke", { token: "t" }],
  ])("at %s with %o passes unchanged, even with no login", async ([path, fields]) => {
    const { send, provider } = await startOAuth2({
      oauth2: { deviceUrl: "/device", revokeUrl: "/revoke" },
    });
    expect((await send(path, form(fields, DUMMY))).status).toBe(200);
    const seen = provider.requests.map((each) => [each.headers.authorization, fieldsOf(each)]);
    expect(seen).toEqual([[DUMMY.Authorization, fields]]);
  });

  test("never spends a refresh token that the proxy holds, even with keepBearer", async () => {
    const upstream = { app: { keepBearer: true } };
    const { send, tokenRequests } = await startOAuth2({
      oauth2: { refreshToken: "pasted" },
      upstream,
    });
    const refresh = async (token) =>
      (await send("/token", form({ grant_type: "refresh_token", refresh_token: token }))).json();
    for (const held of ["pasted", "pasted", "refresh-1"]) {
      const issued = await refresh(held);
      expect(String((await send("/a", bearer(issued.access_token))).body)).toBe("Bearer access-1");
    }
    expect((await refresh("its-own")).access_token).toBe("access-2");
    expect(tokenRequests().map((each) => fieldsOf(each).refresh_token)).toEqual([
      "pasted",
      "its-own",
    ]);
  });

  /** Each way in which a token request names its user. */
  const GRANTS = {
    "refresh token": (user) => form({ grant_type: "refresh_token", refresh_token: user }),
    "user name": (user) => form({ grant_type: "password", username: user, password: "p" }),
    subject: (user) =>
      form({
        grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
        assertion: `e30.${Buffer.from(JSON.stringify({ sub: user })).toString("base64url")}.c`,
      }),
  };

  test.for(Object.keys(GRANTS))("gets the account that its %s picks", async (way) => {
    const { send } = await startUsers(TWO);
    const { access_token: token } = JSON.parse(await send("/token", GRANTS[way]("b1")));
    expect(await send("/a", bearer(token))).toBe("news");
    expect(await send("/token", GRANTS[way]("c"))).toBe("unknown_account");
  });

  test.for(["refresh token", "user name"])(
    "keeps the account of its %s in a refresh",
    async (way) => {
      const { send } = await startUsers(TWO);
      const first = JSON.parse(await send("/token", GRANTS[way]("b1")));
      const second = JSON.parse(await send("/token", GRANTS["refresh token"](first.refresh_token)));
      expect(await send("/a", bearer(second.access_token))).toBe("news");
    },
  );

  test.for(Object.keys(GRANTS))(
    "draws a warning with a second %s and no app.token",
    async (way) => {
      const { proxy, send } = await startUsers({ support: {} });
      const warnings = () => proxy.logs.filter(({ event }) => event === "shared_account");
      for (const [name, grant] of Object.entries(GRANTS)) await send("/token", grant(name));
      await send("/token", GRANTS[way](way));
      expect(warnings()).toEqual([]);
      await send("/token", GRANTS[way]("another"));
      expect(warnings()).toHaveLength(1);
    },
  );
});
