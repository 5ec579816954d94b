import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import {
  basic,
  call,
  callInTunnel,
  callThrough,
  connect,
  rawConnection,
} from "../../fixtures/client.js";
import { keyPath, keyText } from "../../fixtures/files.js";
import { FORM, startProvider } from "../../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { freePort } from "../../fixtures/servers.js";

/** `outcome` is the error's code, or the provider's status. */
async function guarded(settings, upstream) {
  const provider = await startProvider(() => ({
    headers: { "Access-Control-Allow-Origin": "*", "X-Total": "3" },
  }));
  const proxy = await proxyFor(provider.url, upstream, settings);
  const outcome = async (pending) => {
    const before = provider.requests.length;
    const { error, status } = await pending;
    expect(provider.requests.length - before).toBe(error ? 0 : 1);
    return error ?? status;
  };
  return { provider, proxy, outcome };
}

describe("browsers", () => {
  const PAGE = "http://localhost:3000";

  test.for([
    [{}, 200],
    [{ "Sec-Fetch-Site": "none" }, 200],
    [{ Host: "localhost:1", Origin: "http://localhost:1", "Sec-Fetch-Site": "same-origin" }, 200],
    [{ Origin: PAGE, "Sec-Fetch-Site": "same-site" }, 200],
    [{ Origin: "https://evil.example" }, "forbidden_origin"],
    [{ Origin: "http://localhost:3001" }, "forbidden_origin"],
    [{ Origin: "null" }, "forbidden_origin"],
    [{ "Sec-Fetch-Site": "cross-site" }, "forbidden_origin"],
    [{ "Sec-Fetch-Site": "same-site" }, "forbidden_origin"],
    [{ Host: "rebound.example", Origin: "http://rebound.example" }, "forbidden_host"],
    [{ Host: "proxy.internal:8484" }, 200],
  ])("a request with %j gets %s", async ([headers, expected]) => {
    const { proxy, outcome } = await guarded({
      access: { origins: [PAGE], hosts: ["proxy.internal"] },
    });
    expect(await outcome(call(proxy.base, { headers }))).toBe(expected);
  });

  test("another site is refused on every way in", async () => {
    const { provider, proxy, outcome } = await guarded({}, { port: 0 });
    const options = { headers: { Origin: "https://evil.example" } };
    expect(await outcome(call(proxy.upstreams()[0].portUrl, options))).toBe("forbidden_origin");
    expect(await outcome(callThrough(proxy.url, `${provider.url}/`, options))).toBe(
      "forbidden_origin",
    );
    expect(await outcome(callInTunnel(proxy.url, `${provider.url}/`, options))).toBe(
      "forbidden_origin",
    );
  });

  test("a listed origin gets CORS, with its preflight handled by the proxy", async () => {
    const { provider, proxy } = await guarded({ access: { origins: [PAGE], token: "sesame" } });
    const asked = {
      Origin: PAGE,
      "Access-Control-Request-Method": "PUT",
      "Access-Control-Request-Headers": "countersign-token",
    };
    expect(await call(proxy.base, { method: "OPTIONS", headers: asked })).toMatchObject({
      status: 204,
      headers: {
        "access-control-allow-origin": PAGE,
        "access-control-allow-methods": "PUT",
        "access-control-allow-headers": "countersign-token",
      },
    });
    expect(provider.requests).toEqual([]);
    const { headers } = await call(proxy.base, {
      headers: { Origin: PAGE, "Countersign-Token": "sesame" },
    });
    expect(headers).toMatchObject({
      "access-control-allow-origin": PAGE,
      vary: "Origin",
      "access-control-expose-headers": expect.stringContaining("X-Total"),
    });
    expect(
      (await call(proxy.base, { headers: { Origin: PAGE } })).headers[
        "access-control-allow-origin"
      ],
    ).toBe(PAGE);
  });
});

describe("listening", () => {
  test("beyond loopback does not start without a guard", async () => {
    await expect(runProxy({ listen: { host: "::" }, upstreams: {} })).rejects.toThrow(
      "access.allow or access.token",
    );
  });

  test("on both families admits an IPv4 peer by an IPv4 rule, and nobody else", async () => {
    const { provider, proxy, outcome } = await guarded({
      listen: { host: "::" },
      access: { allow: ["127.0.0"] },
    });
    const overIpv6 = proxy.url.replace("127.0.0.1", "[::1]");
    expect(await outcome(call(proxy.base))).toBe(200);
    expect(await outcome(call(`${overIpv6}/api`))).toBe("forbidden_client");
    expect((await connect(overIpv6, `127.0.0.1:${provider.port}`)).status).toBe(403);
    expect((await call(`${overIpv6}/_countersign/health`)).json()).toEqual({ status: "ok" });
  });

  test("works on IPv6 alone", async () => {
    const { proxy, outcome } = await guarded({ listen: { host: "::1" } });
    expect([proxy.url.startsWith("http://[::1]:"), await outcome(call(proxy.base))]).toEqual([
      true,
      200,
    ]);
  });

  test("works over TLS, on an upstream's port too", async () => {
    const tls = { certFile: keyPath("tls-localhost.pem"), keyFile: keyPath("tls-key.pem") };
    const { proxy, outcome } = await guarded({ listen: { tls } }, { port: 0 });
    const { localUrl, portUrl } = proxy.upstreams()[0];
    for (const url of [localUrl, portUrl])
      expect(await outcome(call(url, { ca: keyText("tls-ca.pem") }))).toBe(200);
    await expect(call(localUrl.replace("https", "http"))).rejects.toThrow();
  });
});

describe("the access token", () => {
  const settings = { access: { token: "open:sesame" } };
  const password = { "Proxy-Authorization": basic("anyone", "open:sesame") };

  test("is asked for with 401, or 407 in forward mode", async () => {
    const { provider, proxy } = await guarded(settings);
    const refusal = { "countersign-error": "access_token_required" };
    const challenge = {
      status: 407,
      headers: { ...refusal, "proxy-authenticate": 'Basic realm="Countersign"' },
    };
    expect(await call(proxy.base, { headers: { "Countersign-Token": "open" } })).toMatchObject({
      status: 401,
      headers: refusal,
    });
    expect(await callThrough(proxy.url, `${provider.url}/`)).toMatchObject(challenge);
    expect(await connect(proxy.url, `127.0.0.1:${provider.port}`)).toMatchObject(challenge);
    expect(provider.requests).toEqual([]);
  });

  test("is compared in constant time, whatever the length of the guess", async () => {
    const { proxy } = await guarded(settings);
    const compare = vi.spyOn(crypto, "timingSafeEqual");
    syncBuiltinESMExports();
    onTestFinished(() => {
      compare.mockRestore();
      syncBuiltinESMExports();
    });
    await call(proxy.base, { headers: { "Countersign-Token": "x" } });
    expect(compare).toHaveReturnedWith(false);
  });

  test("is not needed for the health check, which only the main port serves", async () => {
    const { provider, proxy } = await guarded(settings);
    const path = "/_countersign/health";
    const port = await freePort();
    await runProxy({ ...settings, upstreams: { api: upstreamAt(provider.url, { port }) } });
    expect((await call(proxy.url + path)).status).toBe(200);
    expect((await call(proxy.url + path, { method: "POST" })).status).toBe(401);
    expect((await call(`http://127.0.0.1:${port}${path}`)).status).toBe(401);
  });

  test("counts as a header or as the proxy password, and is never forwarded", async () => {
    const { provider, proxy, outcome } = await guarded(settings);
    expect(
      await outcome(call(proxy.base, { headers: { "Countersign-Token": "open:sesame" } })),
    ).toBe(200);
    expect(await outcome(callThrough(proxy.url, `${provider.url}/`, { headers: password }))).toBe(
      200,
    );
    expect(
      await outcome(callInTunnel(proxy.url, `${provider.url}/`, { proxyHeaders: password })),
    ).toBe(200);
    expect(
      provider.requests.flatMap(({ headers }) =>
        Object.keys(headers).filter((name) => /proxy|countersign/.test(name)),
      ),
    ).toEqual([]);
  });

  test("that a reload replaces stops counting in a tunnel that is open", async () => {
    const { provider, proxy, outcome } = await guarded(settings);
    const { socket } = await connect(proxy.url, `127.0.0.1:${provider.port}`, password);
    await proxy.rewrite({
      access: { token: "another" },
      upstreams: { api: upstreamAt(provider.url) },
    });
    expect(await outcome(call(provider.url, { createConnection: () => socket }))).toBe(
      "access_token_required",
    );
  });
});

describe("routes", () => {
  test.for([
    ["GET /orders/7?x=/admin", {}, 200],
    ["DELETE /orders/7", {}, "route_not_allowed"],
    ["GET /admin", {}, "route_not_allowed"],
    ["GET /orders/7", { "X-HTTP-Method-Override": "delete" }, "route_not_allowed"],
    ["GET /orders/7?_method=DELETE", {}, "route_not_allowed"],
    ["GET /orders/7?.method%00=DELETE", {}, "route_not_allowed"],
    ["GET /orders/7", { X_HTTP_Method_Override: "DELETE" }, "route_not_allowed"],
    ["TRACE /products/a", {}, "route_not_allowed"],
    ["GET /products/a..b/.c/v1.2", {}, 200],
  ])("%s with %j gets %s", async ([line, headers, expected]) => {
    const { proxy, outcome } = await guarded({}, { routes: ["GET /orders/<id>", "/products/**"] });
    const [method, target] = line.split(" ");
    expect(await outcome(call(proxy.base + target, { method, headers }))).toBe(expected);
  });

  test("a dot segment is refused, however it is escaped", async () => {
    const { provider, proxy, outcome } = await guarded();
    for (const segment of [
      "../",
      "./",
      "..",
      "%2e%2E/",
      ".%2e%2f",
      "%252e%252e/",
      "..\\",
      "..%5c",
      "..;x/",
      "a%2f../",
      "%c0%ae%c0%ae/",
      "%u002e%u002e/",
      "..%00",
    ]) {
      expect(await outcome(call(`${proxy.base}/a/${segment}`)), segment).toBe("bad_request");
      expect(await outcome(callThrough(proxy.url, `${provider.url}/a/${segment}`)), segment).toBe(
        "bad_request",
      );
    }
  });
});

test("a request inside a tunnel cannot switch to another upstream", async () => {
  const [one, other] = [await startProvider(), await startProvider()];
  const proxy = await runProxy({
    upstreams: { one: upstreamAt(one.url), other: upstreamAt(other.url) },
  });
  for (const options of [
    { headers: { Host: new URL(other.url).host } },
    { path: `${other.url}/` },
  ]) {
    expect((await callInTunnel(proxy.url, `${one.url}/`, options)).error).toBe("forbidden_host");
  }
  expect(
    (await callInTunnel(proxy.url, `${one.url}/`, { headers: { "Countersign-Upstream": "other" } }))
      .error,
  ).toBe("unknown_upstream");
  expect([...one.requests, ...other.requests]).toEqual([]);
});

test("the proxy does not forward to its own listeners", async () => {
  const port = await freePort();
  const proxy = await proxyFor(`http://localhost:${port}`, { port });
  expect(await call(proxy.base)).toMatchObject({ status: 508, error: "proxy_loop" });
  for (const own of [proxy.url, proxy.dashboard]) {
    for (const host of ["127.0.0.1", "localhost", "[::1]", "[::ffff:127.0.0.1]"]) {
      const authority = `${host}:${new URL(own).port}`;
      expect((await callThrough(proxy.url, `http://${authority}/`)).error, authority).toBe(
        "proxy_loop",
      );
      expect((await connect(proxy.url, authority)).status, authority).toBe(508);
    }
  }
});

test.for([
  ["no Host", "GET /api HTTP/1.1"],
  ["two Hosts", "GET /api HTTP/1.1\r\nHost: localhost\r\nHost: localhost"],
  ["a fragment", "GET /api/a#b HTTP/1.1\r\nHost: localhost"],
  ["an asterisk", "OPTIONS * HTTP/1.1\r\nHost: localhost"],
  ["another scheme", "GET ftp://localhost/ HTTP/1.1\r\nHost: localhost"],
  ["a user name in its URL", "GET http://me@localhost/ HTTP/1.1\r\nHost: localhost"],
  ["a CONNECT without a port", "CONNECT localhost HTTP/1.1"],
  ["a space in its URL", "GET /api/a b HTTP/1.1\r\nHost: localhost"],
  [
    "two lengths",
    "POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\nTransfer-Encoding: chunked",
  ],
  [
    "an unknown transfer coding",
    "POST /api HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: gzip, chunked",
  ],
  [
    "two content types",
    "POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Type: a/b\r\nContent-Type: c/d\r\nContent-Length: 1",
  ],
  [
    "a compressed form",
    `POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${FORM["Content-Type"]}\r\nContent-Encoding: gzip\r\nContent-Length: 1`,
  ],
  [
    "a broken chunk",
    `POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${FORM["Content-Type"]}\r\nTransfer-Encoding: chunked\r\n\r\nxyz`,
  ],
])("a request with %s is a bad_request, and nothing is sent", async ([, head]) => {
  const { provider, proxy } = await guarded({ unmatched: "deny" });
  const client = rawConnection(proxy.url, `${head}\r\n\r\n`);
  await expect
    .poll(() => client.text)
    .toMatch(/^HTTP\/1.1 400 .*Countersign-Error: bad_request.*"message":/s);
  expect(provider.sockets.size).toBe(0);
});
