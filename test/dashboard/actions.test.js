import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { call } from "../fixtures/client.js";
import { startOAuth2 } from "../fixtures/oauth2.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { FORM, startProvider } from "../fixtures/provider.js";
import { proxyFor, upstreamAt } from "../fixtures/proxy.js";

const post = (proxy, path, value) =>
  proxy.api(path, { method: "POST", body: value && JSON.stringify(value) });
const lastLine = ({ body }) => JSON.parse(String(body).trim().split("\n").at(-1));

describe("a new request", () => {
  async function sending(request) {
    const provider = await startProvider();
    const proxy = await proxyFor(`${provider.url}/v1`, { routes: ["/a/**"] });
    return { provider, response: await post(proxy, "requests", { upstream: "api", ...request }) };
  }

  test("is signed and sent below the upstream's url", async () => {
    const headers = Object.entries(FORM);
    const { provider, response } = await sending({
      method: "post",
      path: "/a/é",
      headers,
      body: "b=1",
    });
    expect(response.json()).toMatchObject({ id: 1, upstream: "api", method: "POST", status: 200 });
    expect(provider.requests).toMatchObject([{ target: "/v1/a/%C3%A9", body: Buffer.from("b=1") }]);
  });

  test.for([
    [{ path: "/other" }, "route_not_allowed"],
    [{ path: "/a/../../other" }, "bad_request"],
    [{ path: "http://other.example/a" }, "bad_request"],
    [{ upstream: "api/a" }, "unknown_upstream"],
    [{ upstream: undefined }, "bad_request"],
    [{ path: "/a/b", method: "CONNECT" }, "bad_request"],
  ])("with %j goes nowhere", async ([request, code]) => {
    const { provider, response } = await sending(request);
    const { error } = response.json();
    expect([error.code ?? error, provider.requests]).toEqual([code, []]);
  });
});

test("in a replay, masked headers of one name each keep their own value", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await call(proxy.base, { headers: { "X-Api-Key": ["first-secret", "second-secret"] } });
  const { headers } = (await proxy.record()).received;
  await post(proxy, "exchanges/1/replay", { headers });
  expect(provider.requests[1].headers["x-api-key"]).toBe("first-secret, second-secret");
  const oneOfThem = await post(proxy, "exchanges/1/replay", {
    headers: [["X-Api-Key", "[masked]"]],
  });
  expect([oneOfThem.status, oneOfThem.json().message]).toEqual([
    400,
    expect.stringContaining("nothing tells which"),
  ]);
});

test("a POST that was refused for want of a login can be sent again whole", async () => {
  const { proxy, send, loggedIn, apiRequests } = await startOAuth2({});
  expect((await send("/a", { body: "a".repeat(100_000) })).status).toBe(503);
  await proxy.record();
  await loggedIn(3_600_000);
  expect((await post(proxy, "exchanges/1/replay")).json().status).toBe(200);
  expect(apiRequests()[0].body).toHaveLength(100_000);
});

describe("a fix", () => {
  async function refused(request) {
    const provider = await startPickyProvider(
      { origin: () => "https://public.example" },
      (fields) => ({
        body: new URLSearchParams(fields).toString(),
      }),
    );
    const proxy = await proxyFor(provider.url);
    await call(`${proxy.base}/a`, request);
    await proxy.record();
    const config = () => readFileSync(proxy.file, "utf8");
    return { provider, proxy, config, before: config() };
  }

  test("that doctor proved is shown, written once, and in effect when the response comes", async () => {
    const { proxy, config } = await refused();
    const { offer, isUnsafe } = lastLine(await post(proxy, "exchanges/1/doctor"));
    expect(isUnsafe).toBe(false);
    expect(JSON.stringify(offer.changes)).toContain("https://public.example");
    expect((await post(proxy, "exchanges/1/fix")).status).toBe(200);
    expect((await post(proxy, "exchanges/1/replay")).json().status).toBe(200);
    expect(JSON.parse(config()).upstreams.api.oauth1.signUrl).toBe("https://public.example");
    expect((await post(proxy, "exchanges/1/fix")).json().error).toBe("no_proven_fix");
  });

  test("is never of the caller's choosing", async () => {
    const { proxy, config, before } = await refused();
    const codeOf = async (...args) => (await post(proxy, ...args)).json().error;
    expect(await codeOf("exchanges/1/fix")).toBe("no_proven_fix");
    await post(proxy, "exchanges/1/doctor");
    expect(await codeOf("exchanges/1/fix", { fix: { realm: "mine" } })).toBe("bad_request");
    expect(await codeOf("exchanges/2/fix")).toBe("no_proven_fix");
    expect(config()).toBe(before);
  });

  test("is refused once the config that it was proved on has changed", async () => {
    const { provider, proxy, config } = await refused();
    await post(proxy, "exchanges/1/doctor");
    await proxy.rewrite({ upstreams: { api: upstreamAt(`${provider.url}/other`) } });
    expect((await post(proxy, "exchanges/1/fix")).json().message).toContain("has changed");
    expect(config()).not.toContain("signUrl");
  });

  test.for([{ headers: FORM, body: "a=1" }, { headers: { "X-HTTP-Method-Override": "DELETE" } }])(
    "is searched for with the unsafe request %j only after a yes",
    async (request) => {
      const { provider, proxy } = await refused(request);
      const unasked = await post(proxy, "exchanges/1/doctor", { ownRequest: true });
      expect([unasked.json().error, provider.requests.length]).toEqual(["needs_consent", 1]);
      const asked = await post(proxy, "exchanges/1/doctor", { ownRequest: true, mayRepeat: true });
      expect(lastLine(asked).report.fix).toEqual({ signUrl: "https://public.example" });
      expect(lastLine(asked).isUnsafe).toBe(true);
      expect(String(provider.requests.at(-1).body)).toBe(request.body ?? "");
    },
  );
});

test.for([
  ["upstreams/api/login", undefined, "no_login"],
  ["upstreams/other/login", undefined, "unknown_upstream"],
  ["upstreams/api/login/answer", { answer: "1234" }, "no_question"],
  ["upstreams/api/login/answer", { answer: 1234 }, "bad_request"],
])("%s with %j is refused as %s", async ([path, value, code]) => {
  const proxy = await proxyFor((await startProvider()).url);
  expect((await post(proxy, path, value)).json().error).toBe(code);
});
