/**
 * Each OAuth 2 preset against a provider that takes only what the real one is known to. A chained
 * proxy leads every host name to it, so the preset's own addresses are the ones that are tested.
 */
import { createHash } from "node:crypto";
import { jwtVerify } from "jose";
import { expect, test } from "vitest";
import { CredentialSource } from "../../src/auth/credential-source.js";
import { TokenStore } from "../../src/auth/store/store.js";
import { loadConfig } from "../../src/config/load.js";
import { loadPreset, presetNames } from "../../src/config/presets/presets.js";
import { cli } from "../fixtures/cli.js";
import { basic, call } from "../fixtures/client.js";
import { keyText } from "../fixtures/files.js";
import { fieldsOf, json } from "../fixtures/oauth2.js";
import { resolveUpstream, runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startChainedProxy, startUpstream, tlsIdentity } from "../fixtures/servers.js";
import { PROVIDERS, SERVICE_ACCOUNT } from "./oauth2-providers.js";

async function checkAssertion(assertion, { key, header, claims, requires = [], maxSeconds }) {
  const { payload, protectedHeader } = await jwtVerify(assertion, key, {
    requiredClaims: ["iat", "exp", ...requires],
  });
  expect(protectedHeader).toMatchObject(header);
  expect(Object.keys(claims).map((name) => payload[name])).toEqual(Object.values(claims));
  expect(payload.exp - payload.iat).toBeLessThanOrEqual(maxSeconds);
}

function checkClient(way, { headers }, fields) {
  const sent = [
    headers.authorization,
    fields.client_id,
    fields.client_secret,
    "client_assertion" in fields,
  ];
  const wanted = {
    basic: [basic("app", "s3cret"), undefined, undefined, false],
    post: [undefined, "app", "s3cret", false],
    none: [undefined, "app", undefined, false],
    assertion: [undefined, "app", undefined, true],
    absent: [undefined, undefined, undefined, false],
  };
  expect(sent).toEqual(wanted[way]);
}

/** Each token works for one call, so that the second call needs a renewal. */
async function startStrictProvider(facts) {
  const [header, prefix] = facts.place ?? ["authorization", "Bearer "];
  const state = { issued: 0, live: undefined, consent: undefined, revoked: [] };
  const issue = async (request) => {
    const fields = fieldsOf(request);
    expect(request.headers["content-type"].includes("json")).toBe(facts.json ?? false);
    checkClient(facts.client, request, fields);
    expect(fields).toMatchObject(facts.fields ?? {});
    if (facts.jwt) await checkAssertion(fields.assertion ?? fields.client_assertion, facts.jwt);
    if (fields.grant_type === "refresh_token")
      expect(fields).toMatchObject({ ...facts.refreshFields, refresh_token: `r${state.issued}` });
    if (fields.grant_type === "authorization_code") {
      const { code_verifier: verifier = null } = fields;
      const challenge = verifier && createHash("sha256").update(verifier).digest("base64url");
      expect({ redirect_uri: fields.redirect_uri, code_challenge: challenge }).toEqual({
        redirect_uri: state.consent.get("redirect_uri"),
        code_challenge: state.consent.get("code_challenge"),
      });
    }
    state.live = `a${++state.issued}`;
    const refresh =
      facts.authorize || facts.device || facts.gives.refreshToken ? `r${state.issued}` : undefined;
    return json({
      access_token: state.live,
      refresh_token: refresh,
      token_type: "Bearer",
      expires_in: 3600,
      ...facts.issued,
    });
  };
  const trade = (wanted) => async (request, query) => {
    expect([request.method, query]).toEqual([
      "GET",
      { ...wanted.fields, access_token: `a${state.issued}` },
    ]);
    state.live = `a${++state.issued}`;
    return json({ access_token: state.live, expires_in: 5_183_944 });
  };
  const revoke = async (request, query) => {
    const { client, format = "form" } = facts.revoke;
    expect(request.headers["content-type"] ?? "query").toContain(format);
    const fields = format === "query" ? query : fieldsOf(request);
    checkClient(client, request, fields);
    state.revoked.push(fields.token);
    return json({});
  };
  const endpoints = {
    [facts.token]: issue,
    [facts.extend?.url]: trade(facts.extend),
    [facts.renew?.url]: trade(facts.renew),
    [facts.revoke?.url]: revoke,
  };
  const provider = await startUpstream(
    (request) => {
      const [url, search] = (request.origin + request.target).split("?");
      const query = Object.fromEntries(new URLSearchParams(search));
      if (url in endpoints)
        return endpoints[url](request, query).catch((error) => json({ error: error.message }, 400));
      if (url === facts.device)
        return json({ device_code: "d", user_code: "u", verification_uri: url, interval: 0 });
      if (url !== `${facts.api ?? facts.url}/me`)
        return { status: 404, body: `There is no ${url}` };
      if (request.headers[header] !== prefix + state.live) return { status: 401 };
      state.live = undefined;
      return json(request.headers);
    },
    { tls: tlsIdentity() },
  );
  return { state, proxy: (await startChainedProxy(provider.port)).url };
}

test.for(PROVIDERS)("$preset with $client at $token", async (facts) => {
  const { state, proxy: gateway } = await startStrictProvider(facts);
  // Tests run side by side, so each takes a free port in place of the preset's.
  const oauth2 = { ...(facts.authorize && { callback: { port: 0 } }), ...facts.gives };
  const api = {
    provider: facts.preset,
    url: facts.url,
    proxy: gateway,
    tls: { insecure: true },
    oauth2,
  };
  const files = {
    "account.json": SERVICE_ACCOUNT,
    "certificate.pem": keyText("rsa-certificate.pem"),
  };
  const proxy = await runProxy({ upstreams: { api } }, { files });
  const upstream = loadConfig({ file: proxy.file }).upstreams.get("api");
  const session = new CredentialSource(new TokenStore(proxy.stateDir)).sessionOf(upstream);
  if (facts.authorize || facts.device) {
    const showUrl = (url) => {
      if (facts.device) return;
      state.consent = new URL(url).searchParams;
      expect([url.split("?")[0], state.consent.get("redirect_uri")]).toEqual([
        facts.authorize,
        expect.stringMatching(facts.callback),
      ]);
      for (const [name, pattern] of Object.entries(facts.consent ?? {}))
        expect(state.consent.get(name) ?? "").toMatch(pattern);
      if (!facts.pastes)
        call(state.consent.get("redirect_uri") + query(), { rejectUnauthorized: false });
    };
    const query = () => `?code=c&state=${state.consent.get("state")}`;
    const ask = async () => facts.pastes && facts.pastes + query();
    await session.login({ showUrl, ask, openBrowser: false });
  }
  for (const issued of facts.extend ? [2, 3] : [1, 2]) {
    const { status, text } = await call(`${proxy.url}/api/me`);
    expect([status, state.issued], text).toEqual([200, issued]);
    expect(JSON.parse(text)).toMatchObject(facts.headers ?? {});
  }
  if (facts.revoke) {
    expect(await session.logout()).toMatchObject({ wasRevoked: true, notes: [] });
    expect(state.revoked).toEqual(["r2", "a2"]);
  }
});

test("every grant of every preset is among those providers", () => {
  const grants = presetNames().flatMap((name) =>
    (loadPreset(name).grants ?? []).map(({ grant }) => `${name} ${grant}`),
  );
  const tested = PROVIDERS.map(({ preset, authorize, device, jwt, client, gives }) => {
    const direct = jwt && client !== "assertion" ? "jwt_bearer" : "client_credentials";
    return `${preset} ${((authorize || gives.refreshToken) && "authorization_code") || (device && "device_code") || direct}`;
  });
  expect(new Set(tested)).toEqual(new Set(grants));
});

test.for(["x", "netsuite", "jira", "trello"])(
  "beside %s, a block with its own endpoints takes nothing of the OAuth 2 half",
  (provider) => {
    const url = "https://1.suitetalk.api.netsuite.com";
    const oauth2 = { clientId: "a", clientSecret: "b", authorizeUrl: "/a", tokenUrl: "/t" };
    expect(resolveUpstream({ provider, url, oauth2 }).auth).toEqual(
      resolveUpstream({ url, oauth2 }).auth,
    );
  },
);

test("the user's send, callback.url and tokenUrl displace what would contradict them", () => {
  const own = {
    clientId: "a",
    tokenUrl: "https://test.example/t",
    send: { query: "t" },
    callback: { url: "https://app.example/cb" },
  };
  for (const provider of ["shopify", "salesforce"]) {
    const { auth } = resolveUpstream({ provider, url: "https://shop.example", oauth2: own });
    expect([auth.send, auth.callback, auth.revokeUrl]).toEqual([own.send, own.callback, undefined]);
  }
});

test.for([
  [
    "salesforce",
    "https://a.my.salesforce.com",
    { tokenUrl: "https://login.salesforce.com/services/oauth2/token" },
    "https://login.salesforce.com/services/oauth2/revoke",
  ],
  [
    "zoho",
    "https://www.zohoapis.jp",
    { tokenUrl: "https://accounts.zoho.jp/oauth/v2/token" },
    "https://accounts.zoho.jp/oauth/v2/token/revoke",
  ],
  [
    "x",
    undefined,
    {
      authorizeUrl: "https://x.com/i/oauth2/authorize",
      tokenUrl: "https://api.x.com/2/oauth2/token",
    },
    "https://api.x.com/2/oauth2/revoke",
  ],
  ["zoho", undefined, { tokenUrl: "https://accounts.zoho.jp/oauth/v2/token" }, undefined],
  ["strava", undefined, { steps: { token: { url: "https://test.example/t" } } }, undefined],
])(
  "%s keeps its revokeUrl only beside its own token URL (%#)",
  ([provider, url, own, revokeUrl]) => {
    const oauth2 = { clientId: "a", clientSecret: "b", ...own };
    const { upstreams, warnings } = loadConfig({
      name: "test",
      settings: { upstreams: { api: { provider, url, oauth2 } } },
    });
    expect([upstreams.get("api").auth.revokeUrl, warnings]).toEqual([revokeUrl, []]);
  },
);

test.for([
  ["instagram", { tokenUrl: "https://test.example/t" }],
  ["microsoft", { refreshToken: "r" }],
])("%s leaves out steps that do not fit a token from %j", ([provider, own]) => {
  const oauth2 = { clientId: "a", clientSecret: "b", ...own };
  expect(resolveUpstream({ provider, oauth2 }).auth.steps).toEqual({});
});

test("check, start and the dashboard say that OAuth 1 is ending, only where it is in use", async () => {
  const old = { ...upstreamAt(undefined), provider: "x" };
  const proxy = await runProxy({
    upstreams: { old, new: { provider: "x", oauth2: { clientId: "a" } } },
  });
  const notice = expect.stringMatching(/2027-01-31.*--from/);
  expect((await proxy.api("upstreams")).json().upstreams.map((each) => each.notice)).toEqual([
    notice,
    null,
  ]);
  expect((await cli(["check"], { cwd: proxy.folder })).stderr.split("\n")).toEqual([notice, ""]);
  await proxy.rewrite({ upstreams: { added: old } });
  expect(proxy.logs.filter(({ event }) => event === "retirement")).toMatchObject([
    { message: notice },
  ]);
});

test.for([
  ["x", undefined, undefined, /"new" uses OAuth 2 already.*remove "old".*login new --from old/],
  [
    "netsuite",
    "https://1.example",
    "https://1.example",
    /"new" uses OAuth 2 already.*without it\.$/,
  ],
  ["netsuite", "https://1.example", "https://2.example", /Replace the oauth1 block/],
])(
  "the notice for %s at %s knows of an OAuth 2 upstream at %s",
  ([provider, url, other, notice]) => {
    const upstreams = {
      old: { ...upstreamAt(url), provider },
      new: { provider, url: other, oauth2: { accessToken: "t" } },
    };
    const config = loadConfig({ name: "test", settings: { upstreams } });
    expect(config.upstreams.get("old").notice).toMatch(notice);
  },
);

test("a setting that only the provider insists on is warned of", () => {
  const api = {
    provider: "microsoft",
    oauth2: { grant: "client_credentials", clientId: "a", clientSecret: "b" },
  };
  expect(loadConfig({ name: "test", settings: { upstreams: { api } } }).warnings).toEqual([
    expect.stringContaining("oauth2.tenant: Microsoft"),
  ]);
});
