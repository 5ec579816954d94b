/** Every secret here holds MARKED, which nothing that Countersign shows may hold. */
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { basic, call, callThrough, connect } from "../fixtures/client.js";
import { keyText } from "../fixtures/files.js";
import { baseStringOf, encode, FORM } from "../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const SECRETS = { consumerSecret: 'MARKED consumer/"é+', tokenSecret: "MARKED&token" };
const ACCESS = {
  access: { token: "MARKED-access" },
  dashboard: { token: "MARKED-dashboard" },
  unmatched: "deny",
};
const ADMITTED = { "Countersign-Token": "MARKED-access" };

/** A careless provider, which refuses with all that it was sent and its own base string. */
function echo(request) {
  const { target, headers, body } = request;
  const text = JSON.stringify({
    target,
    headers,
    body: String(body),
    debug_sbs: baseStringOf(request),
    again: encode(baseStringOf(request)),
  });
  return {
    status: 401,
    headers: { "Content-Encoding": "gzip", "Set-Cookie": "id=MARKED-set-cookie; Path=/" },
    body: gzipSync(text),
  };
}

async function everythingShown(proxy) {
  const summaries = (await proxy.api("exchanges")).json();
  const records = await Promise.all(summaries.map(({ id }) => proxy.record(id)));
  const others = await Promise.all(
    ["har", "upstreams", "exchanges?q=MARKED%20c"].map(
      async (path) => (await proxy.api(path)).text,
    ),
  );
  return JSON.stringify([proxy.logs, proxy.dashboardUrl, summaries, records, others]);
}

async function expectNoSecret(proxy) {
  const shown = await everythingShown(proxy);
  expect(shown).toContain("[masked]");
  expect(shown.match(/.{0,60}MARKED.{0,20}/g)).toBeNull();
}

test.for(["header", "query", "body"])(
  "a PLAINTEXT signature in the %s is masked, in the provider's echo too",
  async (placement) => {
    const upstream = await startUpstream(echo);
    const proxy = await proxyFor(upstream.url, {
      oauth1: { ...SECRETS, signatureMethod: "PLAINTEXT", placement },
    });
    await call(proxy.base, { headers: FORM, body: "a=1" });
    const [{ target, headers, body }] = upstream.requests;
    expect(target + headers.authorization + body).toContain("MARKED");
    await expectNoSecret(proxy);
  },
);

test.for([
  [
    "an xAuth password in a form",
    "/",
    { headers: FORM, body: "x_auth_username=me&x_auth_password=MARKED+p%26w" },
  ],
  ["an xAuth password in a query", "/?x_auth_password=MARKED%20pw&a=1", {}],
  [
    "an xAuth password in the client's header",
    "/",
    { headers: { Authorization: 'OAuth x_auth_password="MARKED-pw"' } },
  ],
  ["the client's own PLAINTEXT signature", "/?oauth_signature=MARKED-a%26MARKED-b", {}],
  ["a cookie", "/", { headers: { Cookie: "a=1; session=MARKED-cookie" } }],
  ["a bearer token", "/", { headers: { Authorization: "Bearer MARKED-bearer" } }],
  [
    "a secret in JSON",
    "/",
    {
      headers: { "Content-Type": "application/json" },
      body: '{"refresh_token": "MARKED-refresh"}',
    },
  ],
  ["a bare token under the scheme OAuth", "/", { headers: { Authorization: "OAuth MARKED-bare" } }],
  [
    "a bearer token that the query repeats",
    "/?t=MARKED-bearer",
    { headers: { Authorization: "Bearer MARKED-bearer" } },
  ],
  ["a password in a Referer", "/", { headers: { Referer: "http://me:MARKED@site.example/" } }],
  ["a secret in JSON in a query", `/?q=${encode('{"password":"MARKED-pw"}')}`, {}],
  [
    "a secret in XML",
    "/",
    { body: '<w:Password Type="x">MARKED-a</w:Password><secret><![CDATA[MARKED-b]]></secret>' },
  ],
  [
    "a nested multipart field",
    "/",
    {
      body: '--b\r\nContent-Disposition: form-data; name="user[password]"\r\n\r\nMARKED-pw\r\n--b--',
    },
  ],
  [
    "a secret as PHP encodes it",
    `/?q=${new URLSearchParams({ s: SECRETS.consumerSecret }).toString().slice(2)}`,
    {},
  ],
  ["a configured secret in a path", `/${encode(SECRETS.tokenSecret)}`, {}],
])("%s is masked", async ([, target, options]) => {
  const upstream = await startUpstream(echo);
  const configured = {
    headers: { "X-Tenant-Key": "MARKED-header" },
    responseHeaders: { "X-Note-Secret": "MARKED-note" },
  };
  const proxy = await proxyFor(
    upstream.url,
    { ...configured, oauth1: { ...SECRETS, placement: "query" } },
    ACCESS,
  );
  expect(
    (await call(proxy.base + target, { ...options, headers: { ...options.headers, ...ADMITTED } }))
      .status,
  ).toBe(401);
  await expectNoSecret(proxy);
});

test("an RSA key and its passphrase are not shown", async () => {
  const privateKey = keyText("rsa-pkcs8-encrypted.pem");
  const oauth1 = { signatureMethod: "RSA-SHA1", privateKey, passphrase: "open sesame" };
  const proxy = await proxyFor((await startUpstream(echo)).url, { oauth1 });
  await call(proxy.base, { body: `${privateKey} open sesame` });
  const shown = await everythingShown(proxy);
  expect([shown.includes(privateKey.split("\n")[2]), shown.includes("open sesame")]).toEqual([
    false,
    false,
  ]);
});

test("a token endpoint's response is not shown, whatever its fields are called", async () => {
  const upstream = await startUpstream(({ target }) => ({
    body: target === "/access" ? "odd=MARKED" : "oauth_token=t&oauth_token_secret=MARKED",
  }));
  const proxy = await proxyFor(upstream.url, {
    oauth1: { login: { requestTokenUrl: "/request", accessTokenUrl: "/access" } },
  });
  for (const path of ["/access", "/unlisted"])
    expect((await call(proxy.base + path)).text).toContain("MARKED");
  await expectNoSecret(proxy);
});

test("the proxy's own errors hold no secret", async () => {
  const proxy = await proxyFor(
    (await startUpstream()).url,
    { routes: [], oauth1: SECRETS },
    ACCESS,
  );
  const responses = [
    await call(`${proxy.url}/MARKED-access`, { headers: ADMITTED }),
    await call(`${proxy.base}/${encode(SECRETS.consumerSecret)}`, { headers: ADMITTED }),
    await call(proxy.base, { headers: { "Countersign-Token": "MARKED-wrong" } }),
    await callThrough(proxy.url, "http://me:MARKED-password@localhost/", {
      headers: { "Proxy-Authorization": basic("me", "MARKED-access") },
    }),
  ];
  expect(responses.map(({ status, text }) => [status, text.includes("MARKED")])).toEqual(
    [404, 403, 401, 400].map((status) => [status, false]),
  );
  await expectNoSecret(proxy);
});

test("a secret that the capture cuts in two does not show its start", async () => {
  const proxy = await proxyFor((await startUpstream()).url, { oauth1: SECRETS });
  await call(proxy.base, {
    headers: { Cookie: "a" },
    body: "x".repeat(256 * 1024 - 9) + SECRETS.consumerSecret,
  });
  await expectNoSecret(proxy);
});

test("control characters in a request stay text in the log", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  await call(`${proxy.url}/%1b[2J%0aforged`);
  await proxy.record();
  expect(proxy.logs[0].message).toContain('"\\u001b[2J\\u000aforged"');
});

test("a numeric password, and a password in the target of a CONNECT, are masked", async () => {
  const proxy = await proxyFor((await startUpstream()).url, {}, { unmatched: "deny" });
  await call(proxy.base, { body: '{"password": 99887766}' });
  await connect(proxy.url, "me:MARKED@localhost:1", { Host: "me:MARKED@localhost:1" });
  await proxy.record(2);
  expect(await everythingShown(proxy)).not.toMatch(/99887766|MARKED/);
});

test("a configured header that is no secret is shown, and its value is not searched for", async () => {
  const upstream = await startUpstream(() => ({ body: '{"created":"2022-11-28"}' }));
  const proxy = await proxyFor(upstream.url, { headers: { "X-Api-Version": "2022-11-28" } });
  await call(proxy.base);
  const { sent, response } = await proxy.record();
  expect(sent.headers).toContainEqual(["X-Api-Version", "2022-11-28"]);
  expect(response.body.data).toBe('{"created":"2022-11-28"}');
});

test("the password of a configured URL is masked wherever it shows", async () => {
  const upstream = await startUpstream();
  const login = { xauth: true, accessTokenUrl: "http://me:MARKED-url@localhost/access" };
  const proxy = await proxyFor(upstream.url, { oauth1: { login } });
  await call(proxy.base, { body: "MARKED-url" });
  await expectNoSecret(proxy);
});

test("the password of an issuer is in no error", async () => {
  const { url } = await startUpstream(() => ({ status: 404 }));
  const issuer = url.replace("://", "://me:MARKED-issuer@");
  const oauth2 = { grant: "client_credentials", clientId: "id", clientSecret: "a-secret", issuer };
  const proxy = await runProxy({ upstreams: { api: { url, oauth2 } } });
  const { status, text } = await call(`${proxy.url}/api`);
  expect(status).toBe(503);
  expect((text + (await everythingShown(proxy))).match(/.{0,60}MARKED.{0,20}/g)).toBeNull();
});

test("the generated dashboard token is masked", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  await call(`${proxy.base}/${proxy.token}`, { body: `it is ${proxy.token}` });
  const { path, received } = await proxy.record();
  expect([path, received.body.data]).toEqual(["/[masked]", "it is [masked]"]);
});

test("a secret that is a word of ours is masked in a quotation, and not in the advice", async () => {
  const upstream = await startUpstream(() => ({ status: 401, body: "oauth_problem=search" }));
  const proxy = await proxyFor(upstream.url, {
    routes: ["GET /a"],
    oauth1: { consumerSecret: "search", tokenSecret: "routes" },
  });
  await call(`${proxy.base}/a`);
  expect((await proxy.record()).diagnosis.message).toMatch(/says "\[masked\]".*To search for it/);
  expect((await call(`${proxy.base}/routes`)).json().message).toMatch(
    /^GET \/\[masked\] is not among the routes/,
  );
});

test.for([0, 10])("a record keeps %i bytes of a body if told to", async (bodyBytes) => {
  const compressed = { headers: { "Content-Encoding": "gzip" }, body: gzipSync("b".repeat(100)) };
  const upstream = await startUpstream(() => compressed);
  const proxy = await proxyFor(upstream.url, {}, { dashboard: { bodyBytes } });
  await call(proxy.base, { body: "z".repeat(100) });
  const { received, response } = await proxy.record();
  expect(received.body).toMatchObject({ data: "z".repeat(bodyBytes), truncated: true });
  expect(response.body).toMatchObject({ truncated: true, withheld: null });
});

test("a configured header that comes from a variable is secret, unless its name says what it is", async () => {
  const { url } = await startUpstream(({ headers }) => ({ body: JSON.stringify(headers) }));
  const headers = { "X-Odd": "${ODD}", "X-Api-Version": "${VERSION}" };
  const files = { ".env": "ODD=MARKED-value\nVERSION=2022-11-28" };
  const proxy = await runProxy({ upstreams: { api: upstreamAt(url, { headers }) } }, { files });
  await call(`${proxy.url}/api`);
  const record = JSON.stringify(await proxy.record());
  expect([record.includes("MARKED"), record.split("2022-11-28").length]).toEqual([false, 3]);
});

const ECHOES = [
  (text) => text.replaceAll("=", "\\u003d"),
  (text) => encodeURIComponent(text).replaceAll("~", "%7E"),
  (text) => encodeURIComponent(encodeURIComponent(text).replaceAll("~", "%7e")),
  (text) => text.replace(/\W/g, (one) => `&#${one.charCodeAt(0)};`),
];
const echoesOf = (text) => ECHOES.map((spell) => spell(text)).join(" ");

/** A proxy whose upstream gets its tokens from `issue`, and whose API refuses and echoes them. */
async function machineFor(issue, oauth2) {
  const { url } = await startUpstream((request) =>
    request.target === "/token"
      ? issue(request)
      : { status: 403, body: `{"message":"${echoesOf(request.headers.authorization)}"}` },
  );
  const client = { clientId: "id", clientSecret: "MARKED~se/cret=", tokenUrl: `${url}/token` };
  const api = { url, oauth2: { grant: "client_credentials", ...client, ...oauth2 } };
  return runProxy({ upstreams: { api } }, { files: { ".env": "ODD=MARKED~odd\nAUD=the-api" } });
}

test("a token that the API echoes with escapes is masked", async () => {
  const proxy = await machineFor(() => ({ body: '{"access_token":"MARKED+Ab9x=="}' }));
  expect((await call(`${proxy.url}/api`)).text).toContain("MARKED+Ab9x\\u003d\\u003d");
  await proxy.record();
  await expectNoSecret(proxy);
});

test.for(["basic", "post"])(
  "what a token endpoint echoes of a request with %s authentication is in no record and no error",
  async (clientAuth) => {
    const refuse = ({ headers }) => {
      const sent = ["MARKED~se/cret=", "MARKED~odd", "MARKED~pin", headers.authorization ?? ""];
      const description = sent.map(echoesOf).join(" ");
      return { status: 400, body: `{"error":"no","error_description":"${description}"}` };
    };
    const params = { odd: "${ODD}", audience: "${AUD}", pin_secret: "MARKED~pin" };
    const proxy = await machineFor(refuse, { clientAuth, params });
    const { text } = await call(`${proxy.url}/api`);
    await proxy.record();
    expect(text).toContain("no: [masked] [masked]");
    const shown = text + (await everythingShown(proxy));
    expect(shown).toContain("audience=the-api");
    expect(shown).not.toMatch(new RegExp(`MARKED|${btoa("id:MARKED")}`));
  },
);
