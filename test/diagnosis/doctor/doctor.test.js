import { describe, expect, test } from "vitest";
import { call } from "../../fixtures/client.js";
import { startPickyProvider } from "../../fixtures/picky-provider.js";
import {
  baseStringOf,
  CREDENTIALS,
  protocolOf,
  signatureHolds,
  startProvider,
} from "../../fixtures/provider.js";
import { proxyFor, upstreamAt } from "../../fixtures/proxy.js";
import {
  closedPort,
  startUpstream,
  tlsIdentity,
  UNRESOLVABLE_HOST,
} from "../../fixtures/servers.js";

import { runDoctor } from "./examine.js";
import { CASES, challenge, report, TWO_LEGGED } from "./misconfigurations.js";

const PATH = "/orders?f[1]=a&f[2]=b&f[10]=c";
const examine = (url, oauth1, path = PATH) => runDoctor(upstreamAt(url, { oauth1 }), path);

test.for(CASES)(
  "doctor finds that a provider wants $name, and its fix gives 200",
  async ({ demands, refuse, config, cause, changes }) => {
    const provider = await startPickyProvider(demands, refuse);
    const url = `http://localhost:${provider.port}/v1`;
    const found = await examine(url, config);
    expect([
      found.cause,
      Object.keys(found.fix ?? {})
        .sort()
        .join(" "),
    ]).toEqual([cause, changes]);
    expect(found.attempts.filter(({ status }) => status === 200).length).toBeGreaterThanOrEqual(2);
    expect(provider.requests).toHaveLength(found.attempts.length);

    const before = { ...CREDENTIALS, ...config };
    const fix = Object.entries(found.fix).map(([name, value]) => [
      name,
      before[/^<the value of (\w+)>$/.exec(value)?.[1]] ?? value,
    ]);
    const proxy = await proxyFor(url, { oauth1: { ...before, ...Object.fromEntries(fix) } });
    expect((await call(proxy.base + PATH)).status).toBe(200);
  },
);

test.for([
  ["with a bare 401", () => ({ status: 401 })],
  [
    "and misleads",
    () => ({
      status: 401,
      headers: { Date: new Date(0).toUTCString(), ...challenge().headers },
      body: "oauth_problem=version_rejected",
    }),
  ],
  [
    "inside a 200",
    () => ({ body: "Error: An error occurred in the OAuth protocol: Invalid signature" }),
  ],
  [
    "or sends a redirect",
    ({ headers }) =>
      headers.authorization ? { status: 401 } : { status: 302, headers: { Location: "/login" } },
  ],
])(
  "a provider that refuses everything %s gets no fix, and only harmless requests",
  async ([, response]) => {
    let underWay = 0;
    const provider = await startUpstream(async (request) => {
      request.overlaps = underWay++ > 0;
      await new Promise(setImmediate);
      underWay--;
      return response(request);
    });
    const secrets = { consumerSecret: "MARKED1", tokenSecret: "MARKED2" };
    const found = await examine(`http://localhost:${provider.port}/v1`, secrets);
    expect(found).toMatchObject({ fix: null, works: false });
    expect(provider.requests.length).toBeGreaterThan(10);
    expect(provider.requests.length).toBeLessThanOrEqual(25);
    for (const { method, target, rawHeaders, overlaps } of provider.requests) {
      expect([method, target.split("?")[0], overlaps]).toEqual(["GET", "/v1/orders", false]);
      expect(target + rawHeaders + JSON.stringify(found)).not.toMatch(/MARKED|PLAINTEXT/);
    }
  },
);

test("a provider that accepts a request now and then gets no fix", async () => {
  for (const accepts of [(count) => count % 4 === 0, (count) => count > 2]) {
    const provider = await startUpstream(() => ({
      status: accepts(provider.requests.length) ? 200 : 401,
    }));
    expect((await examine(provider.url)).fix).toBeNull();
  }
});

test("doctor stops at a 429", async () => {
  const provider = await startUpstream(() => ({
    status: provider.requests.length === 4 ? 429 : 401,
  }));
  expect([(await examine(provider.url)).cause, provider.requests.length]).toEqual([
    "rate_limited",
    4,
  ]);
});

test("doctor signs as http, and still connects over TLS", async () => {
  const provider = await startUpstream(
    (request) => ({
      status: signatureHolds({ ...request, origin: request.origin.replace("https", "http") })
        ? 200
        : 401,
    }),
    { tls: tlsIdentity() },
  );
  const upstream = upstreamAt(provider.url, { tls: { insecure: true } });
  const { fix, attempts } = await runDoctor(upstream, "/");
  expect([fix, provider.requests.length]).toEqual([
    { signUrl: provider.url.replace("https", "http") },
    attempts.length,
  ]);
});

test.for([
  ["already_works", async () => [(await startProvider()).url]],
  ["no_signature_needed", async () => [(await startUpstream()).url]],
  [
    "no_signature_needed",
    async () => [
      (await startUpstream((request) => ({ status: request.headers.authorization ? 401 : 200 })))
        .url,
    ],
  ],
  ["not_a_refusal", async () => [(await startUpstream(() => ({ status: 404 }))).url]],
  [
    "wrong_secret",
    async () => [(await startPickyProvider({}, report)).url, { consumerSecret: "wrong" }],
  ],
  [
    "not_a_refusal",
    async () => [
      (await startUpstream(({ headers }) => ({ status: headers.authorization ? 400 : 401 }))).url,
    ],
  ],
  [
    "not_a_refusal",
    async () => [(await startUpstream(() => ({ body: '{"stat":"fail","code":1}' }))).url],
  ],
  [
    "token_expired",
    async () => [
      (
        await startUpstream((request) =>
          protocolOf(request).oauth_token
            ? { status: 401, body: "oauth_problem=token_expired" }
            : {},
        )
      ).url,
    ],
  ],
  ["dns", async () => [`https://${UNRESOLVABLE_HOST}`]],
  ["tls", async () => [(await startUpstream(undefined, { tls: tlsIdentity() })).url]],
  ["unreachable", async () => [`http://127.0.0.1:${await closedPort()}`]],
  [
    "login_required",
    async () => [
      (await startUpstream()).url,
      { ...TWO_LEGGED, login: { requestTokenUrl: "/a", accessTokenUrl: "/b" } },
    ],
  ],
])("doctor reports %s as such", async ([cause, setUp]) => {
  expect(await examine(...(await setUp()))).toMatchObject({ cause, fix: null });
});

test.for(["/../other", "https://other.example/v1/a", "/%2e%2e/other"])(
  "doctor does not leave the upstream for %s",
  async (path) => {
    const upstream = await startUpstream();
    await expect(examine(`${upstream.url}/v1`, {}, path)).rejects.toThrow("may lead outside");
    expect(upstream.requests).toEqual([]);
  },
);

test("the dashboard runs doctor on a refused exchange, with GET whatever its method was", async () => {
  const provider = await startPickyProvider({ version: false });
  const proxy = await proxyFor(provider.url);
  await call(`${proxy.base}/orders?a=1`, { method: "DELETE" });
  const lines = (await proxy.api("exchanges/1/doctor", { method: "POST" })).text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect([lines[0].attempt.status, lines.at(-1).report.fix]).toEqual([401, { version: false }]);
  expect(
    new Set(
      provider.requests.slice(1).map((request) => `${request.method} ${protocolOf(request).a}`),
    ),
  ).toEqual(new Set(["GET 1"]));
});

test("a secret is not sent as the key because of a word inside it", async () => {
  const provider = await startUpstream(() => ({ status: 401 }));
  await examine(provider.url, { consumerKey: "secretary-app", consumerSecret: "Turkey-9fQ2x7" });
  expect(provider.requests.map((request) => protocolOf(request).oauth_consumer_key)).not.toContain(
    "Turkey-9fQ2x7",
  );
});

test("a change that turns the 401 into a 405 is mentioned, and is no fix", async () => {
  const provider = await startUpstream((request) => ({
    status: protocolOf(request).oauth_signature_method === "HMAC-SHA256" ? 405 : 401,
  }));
  expect(await examine(provider.url)).toMatchObject({
    fix: null,
    message: expect.stringMatching(/HMAC-SHA256.*405/),
  });
});

test("doctor keeps to the upstream's routes", async () => {
  const provider = await startUpstream();
  const upstream = upstreamAt(provider.url, { routes: ["POST /a"] });
  const { cause } = await runDoctor(upstream, "/a");
  expect([cause, provider.requests]).toEqual(["route_not_allowed", []]);
});

const verifiesAs = (seen) => (request) => ({
  status: signatureHolds(request, CREDENTIALS, baseStringOf({ ...request, ...seen(request) }))
    ? 200
    : 401,
});

test("doctor finds that a provider decodes the path before it verifies", async () => {
  const provider = await startUpstream(
    verifiesAs(({ target }) => ({ target: target.replace("%2F", "/") })),
  );
  expect(await examine(provider.url, {}, "/products/a%2Fb")).toMatchObject({
    cause: "normalize_path",
    fix: { normalizePath: true },
  });
});

test("doctor finds that WordPress without permalinks signs no final slash", async () => {
  const provider = await startUpstream(
    verifiesAs(({ target }) => ({ target: target.replace("/?", "?") })),
  );
  const { fix } = await examine(provider.url, {}, "/?rest_route=/wc/v3/orders");
  expect(fix).toEqual({ phpParameters: true });
});

test.for([
  ["https://shop.example/wp-json/", "/wp-json/wc/v3", "/orders", "https://shop.example"],
  ["https://shop.example/wp-json/", "", "/wp-json/wc/v3/orders", "https://shop.example"],
  ["https://shop.example/wp-json/", "/wp-json/wc/v3", "/orders", "http://shop.example"],
  ["https://a.example/shop/wp-json/", "/wp-json/wc/v3", "/orders", "https://a.example/shop"],
  ["https://a.example/index.php?rest_route=/", "/index.php", "?a=1", "https://a.example"],
])("the link %s leads from the url %j and %s to the site %s", async ([link, base, path, site]) => {
  const headers = {
    Link: `<https://cdn.example/a>; rel=preload, <${link}>; rel="https://api.w.org/"`,
  };
  const verify = verifiesAs(() => ({ origin: site }));
  const provider = await startUpstream((request) => ({ ...verify(request), headers }));
  expect(await examine(provider.url + base, {}, path)).toMatchObject({
    cause: "sign_url",
    fix: { signUrl: site + base },
  });
});

test("doctor's requests say who sends them", async () => {
  const { url, requests } = await startUpstream();
  await examine(url);
  expect(requests[0].headers["user-agent"]).toMatch(/^countersign\/\d/);
});

describe("on a path that strangers may read", () => {
  /** It looks for a signature in the header alone, and takes one without a token for none. */
  const startOpenProvider = (accepts) =>
    startUpstream((request) => {
      const isSigned = request.headers.authorization && protocolOf(request).oauth_token;
      return { status: !isSigned || accepts(request) ? 200 : 401 };
    });

  test("doctor searches on, past a placement that the provider only overlooks", async () => {
    const provider = await startOpenProvider(
      (request) => signatureHolds(request) && !protocolOf(request).oauth_version,
    );
    expect((await examine(provider.url)).fix).toEqual({ version: false });
  });

  test("a wrong secret gets no fix", async () => {
    const provider = await startOpenProvider(signatureHolds);
    expect(await examine(provider.url, { consumerSecret: "other" })).toMatchObject({
      fix: null,
      works: false,
      message: expect.stringContaining("each key and secret"),
    });
    expect(provider.requests.length).toBeLessThanOrEqual(25);
  });
});

test.for([
  '{"meta":{"message":"BAD_OAUTH_REQUEST","code":401}}',
  '<rsp stat="fail"><err code="105"/></rsp>',
  JSON.stringify({ padding: "x".repeat(100_000), ok: false }),
])("a failure inside a 200 is never a success (%#)", async (body) => {
  const provider = await startUpstream(() => ({ body }));
  expect(await examine(provider.url)).toMatchObject({ fix: null, works: false });
});
