import { describe, expect, test } from "vitest";
import { call, callThrough, rawConnection } from "../../../fixtures/client.js";
import { proxyFor, runProxy, upstreamAt } from "../../../fixtures/proxy.js";
import { startRawUpstream, startUpstream } from "../../../fixtures/servers.js";

/** An upstream that responds with the header that the request's X-Name and X-Value describe. */
const startEcho = () =>
  startUpstream(({ headers }) => ({
    headers: headers["x-name"] ? { [headers["x-name"]]: headers["x-value"] } : {},
  }));
const asking = (name, value, more) => ({ headers: { "X-Name": name, "X-Value": value, ...more } });

test.for([
  [
    "link",
    '<HOST/v1/a?page=2,3>; rel="next", </v1/a>; rel=first',
    '<BASE/a?page=2,3>; rel="next", <BASE/a>; rel=first',
  ],
  ["link", "<?page=2>; rel=next, <#top>", "<BASE/a/b?page=2>; rel=next, <BASE/a/b?c=1#top>"],
  ["link", '<https://x.example/v1>; title="\\"<HOST/v1>", <HOST/v10>', undefined],
  ["link", "</other>; rel=help", "<HOST/other>; rel=help"],
  ["location", "/v1/.\t./bank/x", "HOST/bank/x"],
  ["content-location", "/v1/a.json", "BASE/a.json"],
  ["refresh", "5; URL=HOST/v1/later", "5; URL=BASE/later"],
  ["refresh", "0,url='/v1/later'", "0,url='BASE/later'"],
  ["refresh", "30", undefined],
])("%s: %s", async ([name, given, expected = given]) => {
  const { url } = await startEcho();
  const proxy = await proxyFor(`${url}/v1`);
  const fill = (text) => text.replaceAll("HOST", url).replaceAll("BASE", proxy.base);
  const options = asking(name, fill(given));
  expect((await call(`${proxy.base}/a/b?c=1`, options)).headers[name]).toBe(fill(expected));
  expect((await callThrough(proxy.url, `${url}/v1`, options)).headers[name]).toBe(fill(given));
});

test("a link to signUrl, the provider's name for itself, points at the proxy too", async () => {
  const next = "https://shop.example/api/a?page=2";
  const { url } = await startUpstream(() => ({
    headers: { Link: `<${next}>`, "Content-Type": "text/plain" },
    body: next,
  }));
  const { base } = await proxyFor(url, {
    rewriteBodyUrls: true,
    oauth1: { signUrl: "https://shop.example/api" },
  });
  const { headers, text } = await call(base);
  expect([headers.link, text]).toEqual([`<${base}/a?page=2>`, `${base}/a?page=2`]);
});

describe("cookies", () => {
  test.for([
    ["/a", "sid=1; Domain=.shop.example; Path=/v1", "sid=1; Path=/api"],
    [
      "/a",
      "sid=1; path=/; Secure; HttpOnly; SameSite=None; Partitioned",
      "sid=1; Path=/api; HttpOnly",
    ],
    [
      "/a",
      "sid=; Path=/v1/cart/; Max-Age=0; SameSite=Lax",
      "sid=; Path=/api/cart/; Max-Age=0; SameSite=Lax",
    ],
    ["", "sid=1", "sid=1; Path=/api"],
    ["/a/b", "sid=1; Path=nonsense", "sid=1; Path=/api/a"],
    ["/a", "sid=\xc3\xa0", "sid=\xc3\xa0; Path=/api"],
    ["/a", "__Host-id=1; Secure; Path=/", "countersign~api~__Host-id=1; Path=/api"],
    ["/a", "sid=1; Path=/v10", undefined],
  ])("at %j, %s is scoped to the prefix", async ([path, given, expected]) => {
    const { url } = await startRawUpstream((socket) =>
      socket.end(`HTTP/1.1 200 OK\r\nSet-Cookie: ${given}\r\n\r\n`, "latin1"),
    );
    const proxy = await proxyFor(`${url}/v1`);
    expect((await call(proxy.base + path)).headers["set-cookie"]?.[0]).toBe(expected);
    expect((await callThrough(proxy.url, `${url}/v1`)).headers["set-cookie"]).toEqual([given]);
  });

  test("a page on another site keeps what it needs to send one back", async () => {
    const origin = "http://localhost:3000";
    const proxy = await proxyFor((await startEcho()).url, {}, { access: { origins: [origin] } });
    const page = { Origin: origin, "Sec-Fetch-Site": "cross-site" };
    const { headers } = await call(
      proxy.base,
      asking("Set-Cookie", "a=1; Secure; SameSite=None", page),
    );
    expect(headers["set-cookie"]).toEqual(["a=1; Path=/api; Secure; SameSite=None"]);
  });

  test("a lone upstream on its own port keeps their names", async () => {
    const proxy = await proxyFor(`${(await startEcho()).url}/v1`, { port: 0 });
    const { headers } = await call(
      proxy.upstreams()[0].portUrl,
      asking("Set-Cookie", "a=1; Path=/v1"),
    );
    expect(headers["set-cookie"]).toEqual(["a=1; Path=/"]);
  });

  test("each of several upstreams gets back its own alone, though a jar ignores ports", async () => {
    const upstream = await startEcho();
    const own = upstreamAt(upstream.url, { port: 0 });
    const proxy = await runProxy({
      upstreams: { one: own, two: own, three: upstreamAt(upstream.url) },
    });
    const [one, two] = proxy.upstreams().map(({ portUrl }) => portUrl);
    const set = async (url, cookie) =>
      (await call(url, asking("Set-Cookie", cookie))).headers["set-cookie"][0].split(";")[0];
    const jar = [await set(one, "sid=1"), await set(two, "sid=2"), await set(two, "__Host-id=3")];
    expect(jar[0]).toBe("sid=1");
    const received = async (url, ...more) => {
      await call(url, { headers: { Cookie: [...jar, ...more].join("; ") } });
      return upstream.requests.at(-1).headers.cookie;
    };
    expect(await received(one, "typed=1")).toBe("sid=1; typed=1");
    expect(await received(two)).toBe("sid=2; __Host-id=3");
    expect(await received(`${proxy.url}/three`)).toBeUndefined();
    expect(await received(`${one}/three/a`, await set(`${proxy.url}/three`, "sid=4"))).toBe(
      "sid=1",
    );
  });
});

describe("Origin", () => {
  const origin = "http://localhost:3000";
  const settings = { access: { origins: [origin] } };

  test("of a listed page, or of the proxy itself, stays here", async () => {
    const upstream = await startUpstream();
    const proxy = await proxyFor(upstream.url, {}, settings);
    const page = { headers: { Origin: origin, "Sec-Fetch-Site": "cross-site" } };
    expect((await call(proxy.base, page)).headers["access-control-allow-origin"]).toBe(origin);
    await callThrough(proxy.url, `${upstream.url}/`, page);
    await call(proxy.base, { headers: { Origin: proxy.url } });
    expect(
      upstream.requests.map(({ headers }) => headers.origin ?? headers["sec-fetch-site"]),
    ).toEqual([undefined, undefined, undefined]);
  });

  test("in the upstream's headers is sent all the same", async () => {
    const upstream = await startUpstream();
    const proxy = await proxyFor(
      upstream.url,
      { headers: { origin: "https://shop.example" } },
      settings,
    );
    await call(proxy.base, { headers: { Origin: origin } });
    expect(upstream.requests[0].headers.origin).toBe("https://shop.example");
  });
});

test("103 Early Hints are relayed ahead of the response, with local links, but not to HTTP/1.0", async () => {
  const upstream = await startRawUpstream((socket) =>
    socket.write('HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload; title="a, b"\r\n\r\n'),
  );
  const proxy = await proxyFor(upstream.url);
  const finish = () =>
    [...upstream.sockets].at(-1).end("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
  const client = rawConnection(
    proxy.url,
    "GET /api HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n",
  );
  await expect
    .poll(() => client.text)
    .toBe(
      'HTTP/1.1 103 Early Hints\r\nLink: <http://localhost/api/a.css>; rel=preload; title="a, b"\r\n\r\n',
    );
  finish();
  expect(await client.closed).toContain("\r\n\r\nHTTP/1.1 200 OK");

  const both = await startRawUpstream((socket) =>
    socket.end("HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.1 200 OK\r\n\r\n"),
  );
  const old = rawConnection((await proxyFor(both.url)).url, "GET /api HTTP/1.0\r\n\r\n");
  expect(await old.closed).toMatch(/^HTTP\/1.1 200/);
});
