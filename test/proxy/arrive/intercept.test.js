import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import tls from "node:tls";
import { describe, expect, test } from "vitest";
import { cli, folderFor, withAuthority } from "../../fixtures/cli.js";
import { call, rawConnection } from "../../fixtures/client.js";
import { keyPath, tempFolder } from "../../fixtures/files.js";
import { startProvider } from "../../fixtures/provider.js";
import { runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../../fixtures/servers.js";

const NAME = "other.example";

async function setUp(settings = {}, upstream = {}) {
  const provider = await startProvider(undefined, { tls: tlsIdentity("tls-other-name") });
  const api = upstreamAt(`https://${NAME}/v1`, {
    connectTo: `127.0.0.1:${provider.port}`,
    tls: { caFile: keyPath("tls-ca.pem") },
    ...upstream,
  });
  const config = { listen: { interceptPort: 0 }, upstreams: { api }, ...settings };
  const proxy = await runProxy(config, { stateDir: join(withAuthority(tempFolder()), "state") });
  const ca = await proxy.caCertificate();
  const url = `https://127.0.0.1:${proxy.interceptPort}`;
  /** Calls as an app does whose hosts file leads to the proxy. */
  const send = (path, { servername = NAME, headers, ...options } = {}) =>
    call(url + path, { ca, servername, headers: { Host: servername, ...headers }, ...options });
  const refusal = () => proxy.logs.find(({ event }) => event === "intercept_refused")?.message;
  return { provider, proxy, config, url, send, refusal };
}

test("signs a request for an upstream's own name, and changes no link or cookie", async () => {
  const { provider, proxy, send } = await setUp();
  expect(await send("/v1/me", { headers: { Cookie: "a=1" } })).toMatchObject({ status: 200 });
  expect(provider.requests[0]).toMatchObject({
    target: "/v1/me",
    headers: { host: NAME, cookie: "a=1" },
  });
  expect(await proxy.record()).toMatchObject({
    mode: "intercept",
    upstream: "api",
    received: { url: `https://${NAME}/v1/me` },
  });
});

test("takes the name in any case, with a final dot, or with the intercept port", async () => {
  const { proxy, send } = await setUp();
  for (const Host of [NAME.toUpperCase(), `${NAME}.`, `${NAME}:${proxy.interceptPort}`])
    expect(await send("/v1/me", { headers: { Host } }), Host).toMatchObject({ status: 200 });
});

test("has made the CA by the time that it listens", async () => {
  const { stateDir } = await runProxy({ listen: { interceptPort: 0 }, upstreams: {} });
  expect(existsSync(join(stateDir, "ca.pem"))).toBe(true);
});

describe("the handshake", () => {
  test.for(["bank.example", `sub.${NAME}`, "a.b.wild.example", "wild.example", "*.wild.example"])(
    "is refused for %s",
    async (servername) => {
      const { send, refusal } = await setUp({}, { hosts: ["*.wild.example"] });
      await expect(send("/v1", { servername, rejectUnauthorized: false })).rejects.toThrow();
      await expect.poll(refusal).toContain(`No upstream is at ${servername}`);
    },
  );

  test("gives a certificate for the one name that a wildcard stands for", async () => {
    const { proxy } = await setUp({}, { hosts: ["*.wild.example"] });
    const address = { host: "127.0.0.1", port: proxy.interceptPort };
    const ca = await proxy.caCertificate();
    const socket = tls.connect({ ...address, ca, servername: "a.wild.example" });
    await once(socket, "secureConnect");
    expect(socket.getPeerCertificate().subjectaltname).toBe("DNS:a.wild.example");
    socket.destroy();
  });

  test("names the fix for a client with no SNI, no TLS or no trust in the CA", async () => {
    const { proxy, url, send } = await setUp();
    await once(rawConnection(url).socket.end(), "close");
    await expect(call(url)).rejects.toThrow();
    await expect(call(url.replace("https", "http"))).rejects.toThrow();
    await expect(send("/v1", { ca: [] })).rejects.toThrow();
    await expect
      .poll(() => proxy.logs.map(({ message }) => message))
      .toEqual(
        [/no host name \(SNI\)/, /plain http/, /must trust/].map((text) =>
          expect.stringMatching(text),
        ),
      );
  });
});

describe("the guards", () => {
  test.for([
    ["access.allow", { access: { allow: ["10.0.0.0/8"] } }, {}, 403, "forbidden_client"],
    ["access.token", { access: { token: "the-key" } }, {}, 401, "access_token_required"],
    ["Origin", {}, { headers: { Origin: "https://page.example" } }, 403, "forbidden_origin"],
    [
      "Sec-Fetch-Site",
      {},
      { headers: { "Sec-Fetch-Site": "cross-site" } },
      403,
      "forbidden_origin",
    ],
    ["another Host", {}, { headers: { Host: "second.example" } }, 403, "forbidden_host"],
    ["the proxy's own Host", {}, { headers: { Host: "localhost" } }, 403, "forbidden_host"],
    ["another port", {}, { headers: { Host: `${NAME}:1` } }, 403, "forbidden_host"],
    ["another host in the target", {}, { path: "https://second.example/" }, 403, "forbidden_host"],
    ["a dot segment", {}, { path: "/v1/a/../me" }, 400, "bad_request"],
    ["routes", {}, { method: "DELETE" }, 403, "route_not_allowed"],
    ["unmatched", { unmatched: "deny" }, { path: "/_countersign/health" }, 403, "unmatched_host"],
  ])("%s", async ([, settings, options, status, error]) => {
    const { provider, send } = await setUp(settings, {
      routes: ["GET /me"],
      hosts: options.path?.includes("second") || options.headers?.Host ? ["second.example"] : [],
    });
    expect(await send("/v1/me", options)).toMatchObject({ status, error });
    expect(provider.requests).toEqual([]);
  });

  test("the access token admits a client, and is not forwarded", async () => {
    const { provider, send } = await setUp({ access: { token: "the-key" } });
    const headers = { "Countersign-Token": "the-key" };
    expect(await send("/v1/me", { headers })).toMatchObject({ status: 200 });
    expect(provider.requests[0].rawHeaders.join()).not.toContain("the-key");
  });

  test("nothing is forwarded to the intercept port", async () => {
    const { proxy, config, send } = await setUp();
    const api = { ...config.upstreams.api, connectTo: `127.0.0.1:${proxy.interceptPort}` };
    await proxy.rewrite({ ...config, upstreams: { api } });
    expect(await send("/v1/me")).toMatchObject({ error: "proxy_loop" });
  });
});

test("a reload takes a name away, and closes the port", async () => {
  const { proxy, config, send } = await setUp();
  await proxy.rewrite({ ...config, upstreams: {} });
  await expect(send("/v1/me")).rejects.toMatchObject({ code: "ECONNRESET" });
  await proxy.rewrite({ ...config, listen: {} });
  await expect(send("/v1/me")).rejects.toMatchObject({ code: "ECONNREFUSED" });
});

test("a reload that opens the port announces it", async () => {
  const proxy = await runProxy(
    { upstreams: {} },
    { stateDir: join(withAuthority(tempFolder()), "state") },
  );
  await proxy.rewrite({ listen: { interceptPort: 0 }, upstreams: {} });
  const announced = proxy.logs.filter(({ event }) => event === "intercepting");
  expect(announced).toMatchObject([{ message: expect.stringMatching(/on port [1-9]/) }]);
});

test("serves a further host, as the account that the app's token picks", async () => {
  const { provider, proxy, config, send } = await setUp();
  const { url, connectTo, tls } = config.upstreams.api;
  const user = (name) => [
    name,
    {
      url: url.replace(NAME, "api.example"),
      hosts: [NAME],
      connectTo,
      tls,
      app: { token: name },
      oauth2: { accessToken: `real-${name}` },
    },
  ];
  await proxy.rewrite({ ...config, upstreams: Object.fromEntries(["a", "b"].map(user)) });
  await send("/any", { headers: { Authorization: "Bearer b" } });
  const stranger = await send("/any", { headers: { Authorization: "Bearer c" } });
  expect(stranger.error).toBe("unknown_account");
  expect(provider.requests).toMatchObject([
    { headers: { host: NAME, authorization: "Bearer real-b" } },
  ]);
});

test("a port that is taken is an error that names the setting, and run leaves it alone", async () => {
  const listen = { interceptPort: (await startUpstream()).port };
  await expect(setUp({ listen })).rejects.toThrow(/in use.*"listen.interceptPort"/);
  await expect(setUp({ listen: { ...listen, port: listen.interceptPort } })).rejects.toThrow(
    /interceptPort: listen has port \d+ too/,
  );
  const cwd = withAuthority(folderFor(`https://${NAME}`, {}, { listen }));
  expect(await cli(["run", process.execPath, "-v"], { cwd })).toMatchObject({ code: 0 });
});
