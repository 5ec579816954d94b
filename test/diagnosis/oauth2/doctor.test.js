import { createPublicKey, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { compactVerify, decodeJwt, decodeProtectedHeader } from "jose";
import { expect, test } from "vitest";
import { CredentialSource } from "../../../src/auth/credential-source.js";
import { TokenStore } from "../../../src/auth/store/store.js";
import { doctor } from "../../../src/diagnosis/doctor/doctor.js";
import { keyPath, keyText, tempFolder } from "../../fixtures/files.js";
import { CLIENT, fieldsOf, json, MACHINE, startOAuth2 } from "../../fixtures/oauth2.js";
import { startIssuer } from "../../fixtures/oidc.js";
import { resolveUpstream } from "../../fixtures/proxy.js";
import { closedPort } from "../../fixtures/servers.js";

const SIGNED = { ...MACHINE, clientSecret: null, privateKeyFile: keyPath("rsa-pkcs8.pem") };
const PUBLIC_KEY = createPublicKey(keyText("rsa-public.pem"));
const TOKEN = json({ access_token: "a" });
const NO_CLIENT = json({ error: "invalid_client" }, 401);
const NO_GRANT = json({ error: "invalid_grant" }, 400);
const AN_HOUR_ON = () => new Date(Date.now() + 3_600_000);

const examine = ({ config, store }) =>
  doctor(resolveUpstream(config), "/", new CredentialSource(store));

async function isClient(fields, { headers }) {
  if (fields.client_assertion)
    return compactVerify(fields.client_assertion, PUBLIC_KEY).catch(() => false);
  const secret = fields.client_secret ?? atob(headers.authorization.slice(6)).split(":")[1];
  return [CLIENT.clientSecret, "a+b"].includes(secret);
}

/** A token endpoint that checks one thing, and then the client. */
const only = (isRight, refusal) => async (fields, request) => {
  if (!isRight(fields, request)) return refusal;
  return (await isClient(fields, request)) ? TOKEN : NO_CLIENT;
};
const onlyPost = ({ client_secret: secret }) =>
  secret === CLIENT.clientSecret ? NO_GRANT : NO_CLIENT;

test.for([
  [
    "client_auth",
    { clientAuth: "post" },
    MACHINE,
    only((fields) => fields.client_secret, NO_CLIENT),
  ],
  [
    "client_auth",
    { clientAuth: "basic_raw" },
    { ...MACHINE, clientSecret: "a+b" },
    only((_, { headers }) => headers.authorization === `Basic ${btoa("app:a+b")}`, NO_CLIENT),
  ],
  [
    "token_format",
    { tokenFormat: "json" },
    MACHINE,
    only((_, { body }) => body[0] === 0x7b, { status: 415 }),
  ],
  ["token_field", { tokenField: "data.token" }, MACHINE, () => json({ data: { token: "a" } })],
  [
    "scope",
    { scopeSeparator: "," },
    { ...MACHINE, scope: "a b" },
    only(({ scope }) => scope === "a,b", json({ error: "invalid_scope" }, 400)),
  ],
  [
    "scope",
    { scopeSeparator: "," },
    { ...MACHINE, scope: "a, b" },
    only(({ scope }) => scope === "a,b", json({ error: "invalid_scope" }, 400)),
  ],
  [
    "token_field",
    { clientAuth: "post", scopeSeparator: ",", tokenField: "data.token" },
    { ...MACHINE, scope: "a b" },
    ({ client_secret: secret, scope }) => {
      if (secret !== CLIENT.clientSecret) return NO_CLIENT;
      return scope === "a,b"
        ? json({ data: { token: "a" } })
        : json({ error: "invalid_scope" }, 400);
    },
  ],
  [
    "audience",
    { assertion: { audience: expect.stringMatching(/:\d+$/) } },
    SIGNED,
    only((fields, { origin }) => decodeJwt(fields.client_assertion).aud === origin, NO_CLIENT),
  ],
  [
    "algorithm",
    { assertion: { algorithm: "PS256" } },
    SIGNED,
    only((fields) => decodeProtectedHeader(fields.client_assertion).alg === "PS256", NO_GRANT),
  ],
  [
    "clock_skew",
    { clockOffsetSeconds: expect.closeTo(3600, -2) },
    SIGNED,
    only(
      (fields) => decodeJwt(fields.client_assertion).exp * 1000 > AN_HOUR_ON(),
      json({ error: "invalid_client" }, 401, { Date: AN_HOUR_ON().toUTCString() }),
    ),
  ],
])("%s is fixed by %j, which then gets 200", async ([cause, fix, oauth2, token]) => {
  const run = await startOAuth2({ token, oauth2 });
  const report = await examine(run);
  expect(report).toMatchObject({ cause, fix, works: false });
  await run.proxy.rewrite({
    upstreams: { api: { ...run.config, oauth2: { ...run.config.oauth2, ...report.fix } } },
  });
  expect((await run.send()).status).toBe(200);
});

test.for(["with", "without"])(
  "%s a login, the client's authentication is found with no token spent on a trial",
  async (kind) => {
    const run = await startOAuth2({
      token: onlyPost,
    });
    if (kind === "with") await run.loggedIn(-1);
    expect((await examine(run)).fix).toEqual({ clientAuth: "post" });
    const spent = run
      .tokenRequests()
      .map(fieldsOf)
      .filter((fields) => fields.refresh_token === "refresh-0" && fields.client_secret);
    expect(spent).toEqual([]);
  },
);

test("the Date of a cached refusal is not taken for the provider's clock", async () => {
  const headers = { Date: new Date(Date.now() - 3_600_000).toUTCString(), Age: "3600" };
  const token = () => json({ error: "invalid_client" }, 401, headers);
  const report = await examine(await startOAuth2({ token, oauth2: SIGNED }));
  expect(report.cause).not.toBe("clock_skew");
  expect(JSON.stringify(report)).not.toContain("clockOffsetSeconds");
});

test("a change that works with any secret is a lead, and no fix", async () => {
  const token = ({ client_secret: secret }) => (secret ? TOKEN : NO_CLIENT);
  expect(await examine(await startOAuth2({ token, oauth2: MACHINE }))).toMatchObject({
    fix: null,
    message: expect.stringMatching(/"post".*with made-up credentials too/),
  });
});

test("a server that refuses everything alike proves no fix", async () => {
  for (const refusal of [NO_CLIENT, NO_GRANT]) {
    expect((await examine(await startOAuth2({ token: () => refusal }))).fix).toBeNull();
  }
});

test.for([
  ["audience", SIGNED, { error: "invalid_client", error_description: "Invalid 'aud' claim" }],
  ["algorithm", SIGNED, { error: "invalid_client", error_description: "unexpected alg RS256" }],
  ["key", SIGNED, { error: "invalid_grant", error_description: "Invalid JWT Signature." }],
  [
    "clock_skew",
    SIGNED,
    {
      error: "invalid_grant",
      error_description:
        "Token must be short-lived and in a reasonable timeframe. Check your iat and exp values",
    },
  ],
  ["scope", MACHINE, { error: "invalid_scope" }],
  [
    "client_auth",
    MACHINE,
    { error: "unauthorized_client", error_description: "Missing valid authorization header" },
  ],
  [
    "client_auth",
    {},
    { error: "invalid_client", error_description: "Wrong client for this refresh token" },
  ],
  [
    "refresh_token",
    {},
    { error: "invalid_grant", error_description: "Token has been expired or revoked." },
  ],
])("the log and doctor both name %s", async ([cause, oauth2, refusal]) => {
  const run = await startOAuth2({ token: () => json(refusal, 400), oauth2 });
  await run.loggedIn(-1);
  await run.send();
  expect(run.proxy.logs.find(({ mode }) => mode === "token")).toMatchObject({
    level: "warn",
    cause,
  });
  expect(await examine(run)).toMatchObject({
    cause,
    fix: null,
    message: expect.stringContaining(refusal.error),
  });
});

test.for([
  [
    "scope",
    {
      status: 403,
      headers: { "WWW-Authenticate": 'Bearer error="insufficient_scope", scope="write"' },
    },
    "write",
  ],
  [
    "scope",
    json({ error: { message: "Request had insufficient authentication scopes." } }, 403),
    "insufficient",
  ],
  ["scope", json({ ok: false, error: "missing_scope", needed: "chat:write" }), "missing_scope"],
  [
    "audience",
    json({ error: { code: "InvalidAuthenticationToken", message: "Invalid audience." } }, 401),
    "Invalid audience",
  ],
  [
    "token_expired",
    json([{ message: "Session expired or invalid", errorCode: "INVALID_SESSION_ID" }], 401),
    "Session expired",
  ],
  ["token", json({ code: "INVALID_OAUTHTOKEN" }, 401), "INVALID_OAUTHTOKEN"],
  ["unknown", { status: 401, body: "" }, "names no cause"],
])("the API's refusal %# is %s", async ([cause, refusal, words]) => {
  const run = await startOAuth2({ api: () => refusal });
  await run.loggedIn(3_600_000);
  const diagnosis = { cause, message: expect.stringContaining(words) };
  expect(await examine(run)).toMatchObject({ ...diagnosis, works: false });
  await run.send();
  expect((await run.proxy.record()).diagnosis).toMatchObject(diagnosis);
});

test("a config that works is said to, with no word of a signature", async () => {
  const report = await examine(await startOAuth2({ oauth2: MACHINE }));
  expect([report.works, /signature/.test(JSON.stringify(report))]).toEqual([true, false]);
});

test("a session that ended early is renewed as the proxy would, and the new token is stored", async () => {
  const run = await startOAuth2({
    api: ({ headers }) => ({ status: headers.authorization.endsWith("0") ? 401 : 200 }),
  });
  await run.loggedIn(3_600_000);
  expect([
    (await examine(run)).works,
    run.tokenRequests().length,
    run.stored().refreshToken,
  ]).toEqual([true, 1, "refresh-1"]);
});

test("for the password grant, no trial sends the password", async () => {
  const token = ({ grant_type: grant, client_secret: secret }) => {
    if (grant === "authorization_code") return json({ error: "unsupported_grant_type" }, 400);
    return onlyPost({ client_secret: secret });
  };
  const run = await startOAuth2({
    token,
    oauth2: { grant: "password", username: "me", password: "p" },
  });
  expect((await examine(run)).fix).toEqual({ clientAuth: "post" });
  expect(run.tokenRequests().filter((request) => fieldsOf(request).password)).toHaveLength(1);
});

test.for([
  ["instance_url", () => "https://org.example", true],
  ["api_domain", () => "https://api.example.eu", true],
  ["instance_url", (origin) => `${origin}/`, false],
])("a refusal points to the token's %s, if url is elsewhere (%#)", async ([field, at, points]) => {
  const run = await startOAuth2({
    oauth2: MACHINE,
    token: (_, { origin }) => json({ access_token: "the-token", [field]: at(origin) }),
    api: () => json([{ errorCode: "INVALID_SESSION_ID" }], 401),
  });
  await run.send();
  const logged = () => run.proxy.logs.find(({ status }) => status === 401);
  await expect.poll(logged).toBeDefined();
  const { diagnosis } = await run.proxy.record(logged().id);
  for (const { message } of [diagnosis, await examine(run)])
    expect(message.includes(`${field} ${at(run.provider.url)}`), message).toBe(points);
});

test("a wrong secret gets no fix, though a JSON body is refused in other words", async () => {
  const run = await startOAuth2({
    token: (_, { body }) =>
      body[0] === 0x7b ? json({ error: "unsupported_grant_type" }, 400) : NO_CLIENT,
  });
  const before = readFileSync(run.proxy.file, "utf8");
  const { code, stdout } = await run.cli(["doctor", "api", "/", "--fix", "--json"]);
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 1,
    cause: "client_auth",
    fix: null,
  });
  expect(readFileSync(run.proxy.file, "utf8")).toBe(before);
});

test("a validator's field named code is not taken for an expired code, and --fix is offered", async () => {
  const invalid = json(
    { error: { issues: [{ code: "invalid_type", path: ["client_secret"] }] } },
    400,
  );
  const run = await startOAuth2({
    token: ({ client_secret: secret }) => (secret === CLIENT.clientSecret ? NO_GRANT : invalid),
  });
  expect((await run.cli(["doctor", "api", "/"])).stdout).toMatch(
    /"clientAuth": "post"\.\n.* --fix\.\n$/,
  );
});

test("a secret that changed after the login is named as the cause of a 401", async () => {
  const run = await startOAuth2({ token: () => NO_CLIENT, api: () => ({ status: 401 }) });
  await run.loggedIn(3_600_000);
  expect(await examine(run)).toMatchObject({
    cause: "client_auth",
    fix: null,
    message: expect.stringMatching(/renewal failed.*invalid_client.*clientSecret/),
  });
});

test.for([
  [MACHINE, { error: "unauthorized_client" }, /oauth2\.grant.*clientSecret and clientAuth/],
  [{ ...MACHINE, clientSecret: "a+b/c=" }, { error: "invalid_client" }, /"basic_raw"/],
  [{ ...MACHINE, clientSecret: "a+b/c=" }, { error: "unauthorized_client" }, /"basic_raw"/],
  [MACHINE, { error: "invalid_client" }, /^(?!.*basic_raw).*clientSecret/],
  [
    SIGNED,
    { error: "invalid_grant", error_description: "user hasn't approved this consumer" },
    /Pre-authorize/,
  ],
  [
    MACHINE,
    { error: "invalid_grant", error_description: "no client credentials user enabled" },
    /Run As/,
  ],
  [MACHINE, { error: "internal_error" }, /Try again later/],
])(
  "the proxy's error for refusal %# has the advice that fits",
  async ([oauth2, refusal, advice]) => {
    const run = await startOAuth2({ oauth2, token: () => json(refusal, 400) });
    expect((await run.send()).json().message).toMatch(advice);
  },
);

const knowsSecret = (_, { headers }) =>
  headers.authorization === `Basic ${btoa(`app:${CLIENT.clientSecret}`)}` ? NO_GRANT : NO_CLIENT;

test.for([
  ["scope", { status: 302, headers: { Location: "http://app.example/?error=invalid_scope" } }],
  ["pkce", { status: 302, headers: { Location: "http://app.example/?error=pkce_not_allowed" } }],
  ["callback", { status: 400, body: "<p>redirect_uri is not registered</p>" }],
  ["endpoint", { status: 404 }],
  ["login_required", { status: 302, headers: { Location: "/?error=login_required" } }],
  ["login_required", { status: 403, body: "<p>Are you a robot?</p>" }],
])("before a login, the consent page's response %# is read as its cause", async ([cause, page]) => {
  const run = await startOAuth2({ token: knowsSecret, api: () => page });
  expect(await examine(run)).toMatchObject({ cause, fix: null, works: false });
});

test.for([
  [knowsSecret, /^Doctor checked the client.*could not check what comes after you sign in/],
  [() => NO_GRANT, /^Doctor could not check clientId and clientSecret/],
])(
  "before a login, doctor says what it checked and what it could not (%#)",
  async ([token, words]) => {
    expect((await examine(await startOAuth2({ token }))).message).toMatch(words);
  },
);

const SCOPE_REFUSED = { status: 302, headers: { Location: "/?error=invalid_scope" } };

test.for([
  ["takes only spaces", {}, (scope) => scope === "a b", { scopeSeparator: " " }],
  ["has a wrong secret", { clientSecret: "wrong" }, (scope) => scope === "a b", null],
  ["takes any scope with a space", {}, (scope) => scope.includes(" "), null],
  ["knows neither scope", {}, () => false, null],
])("the separator is proved on the consent page, or not: %s", async ([, own, takes, fix]) => {
  const run = await startOAuth2({
    oauth2: { scope: "a b", scopeSeparator: ",", ...own },
    token: own.clientSecret ? () => NO_GRANT : knowsSecret,
    api: ({ target, origin }) =>
      takes(new URL(target, origin).searchParams.get("scope")) ? {} : SCOPE_REFUSED,
  });
  expect(await examine(run)).toMatchObject({ cause: "scope", fix });
});

const invalidRequest = (fields) => json({ error: "invalid_request", ...fields }, 400);
const STOCK = "The request is missing a required parameter, includes an invalid parameter value";

test.for([
  ["its own words", (code) => ({ error_description: code ? "malformed jwt" : "Check code" }), true],
  ["a hint", (code) => ({ error_description: STOCK, hint: code ? "Cannot decrypt" : "" }), true],
  ["the same words for no code", () => ({ error_description: "Bad request" }), false],
  ["a trace ID", () => ({ error_description: `Trace ${randomUUID()}` }), false],
  ["another fault", (code) => ({ error_description: `Missing ${code ? "org" : "code"}` }), false],
])("a made-up code that is refused with %s", async ([, refusal, isProof]) => {
  const token = ({ client_secret: secret, code }) =>
    secret === CLIENT.clientSecret ? invalidRequest(refusal(code)) : NO_CLIENT;
  const { fix } = await examine(await startOAuth2({ token }));
  expect(fix).toEqual(isProof ? { clientAuth: "post" } : null);
});

test("a 501 for an unknown grant_type shows that the body was read", async () => {
  const token = (fields, request) =>
    request.body[0] === 0x7b || fields.grant_type !== "authorization_code"
      ? json({ error: "unsupported_grant_type" }, 501)
      : knowsSecret(fields, request);
  const run = await startOAuth2({ token, oauth2: { tokenFormat: "json" } });
  expect((await examine(run)).fix).toEqual({ tokenFormat: "form" });
});

test.for([1, 2, 3, 4, 5])("an outage at token request %i does not hide a fix", async (down) => {
  let count = 0;
  const works = only((fields) => fields.client_secret, NO_CLIENT);
  const token = (...request) => (++count === down ? { status: 503 } : works(...request));
  const run = await startOAuth2({ token, oauth2: MACHINE });
  expect((await examine(run)).fix).toEqual({ clientAuth: "post" });
});

test("an outage that lasts is reported after three requests", async () => {
  const run = await startOAuth2({ token: () => ({ status: 503 }), oauth2: MACHINE });
  expect([(await examine(run)).cause, run.tokenRequests().length]).toEqual(["unavailable", 3]);
});

test("a device login whose token endpoint is down names that failure", async () => {
  const run = await startOAuth2({
    oauth2: {
      grant: "device_code",
      authorizeUrl: null,
      deviceUrl: "/device",
      tokenUrl: `http://127.0.0.1:${await closedPort()}/token`,
    },
    token: () =>
      json({
        device_code: "d",
        user_code: "u",
        verification_uri: "http://app.example/",
        interval: 0,
        expires_in: 1,
      }),
  });
  const { code, stderr } = await run.cli(["login", "api"]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/whether you approved.*refused/)]);
});

test.for([
  [{ works: true }, () => TOKEN],
  [{ works: false, cause: "client_auth" }, () => NO_CLIENT],
])(
  "a 200 that says that the token has expired leads to a renewal, and to %j",
  async ([report, token]) => {
    const run = await startOAuth2({
      token,
      api: ({ headers }) =>
        json(
          headers.authorization === "Bearer a"
            ? { ok: true }
            : { ok: false, error: "token_expired" },
        ),
    });
    await run.loggedIn(3_600_000);
    expect(await examine(run)).toMatchObject(report);
  },
);

test.for([
  [{}, { cause: "login_required", message: expect.stringContaining("endpoint accepts it") }],
  [{ clientSecret: "wrong" }, { cause: "client_auth", fix: null }],
  [{ clientSecret: "wrong", tokenFormat: "json" }, { fix: null }],
  [{ tokenFormat: "json" }, { fix: { tokenFormat: "form" } }],
  [{ ...MACHINE, tokenFormat: "json" }, { fix: { tokenFormat: "form" } }],
  [{ callback: { url: "https://app.example/other" } }, { cause: "callback", fix: null }],
  [{ scope: "write" }, { cause: "scope", fix: null }],
])("against oidc-provider, %j gives %j", async ([own, report]) => {
  const { url, callbackPort } = await startIssuer({
    scopes: ["read", "write"],
    client: { scope: "read" },
  });
  const oauth2 = {
    ...CLIENT,
    issuer: url,
    scope: "read",
    callback: { port: callbackPort },
    ...own,
  };
  const store = new TokenStore(tempFolder());
  expect(await examine({ config: { url, oauth2 }, store })).toMatchObject(report);
});
