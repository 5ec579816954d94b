import { mkdirSync, renameSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { call } from "../fixtures/client.js";
import { write } from "../fixtures/files.js";
import { CREDENTIALS, startProvider } from "../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt, withFreePorts } from "../fixtures/proxy.js";
import { freePort, startUpstream } from "../fixtures/servers.js";

const named = (name, url, upstream) => ({ upstreams: { [name]: upstreamAt(url, upstream) } });
const statusOf = async (url) => (await call(url)).status;

const SAVES = {
  "an in-place write": (file, content) => write(file, content),
  "an editor's rename": (file, content) => {
    write(`${file}.swp`, content);
    renameSync(`${file}.swp`, file);
  },
  "a delete and re-create": async (file, content) => {
    rmSync(file);
    await sleep(600);
    write(file, content);
  },
  "a symlink swap": (file, content, name) => {
    write(`${file}.${name}`, content);
    symlinkSync(`${file}.${name}`, `${file}.link`);
    renameSync(`${file}.link`, file);
  },
  "a rollback to an older file of the same size": (file, content) => {
    write(`${file}.old`, content);
    utimesSync(`${file}.old`, 1_000_000, 1_000_000);
    renameSync(`${file}.old`, file);
  },
  "a swap of the linked folder, as Kubernetes does it": (file, content, name) => {
    const folder = join(file, "..");
    mkdirSync(join(folder, name));
    write(join(folder, name, "config"), content);
    symlinkSync(name, join(folder, "link"));
    renameSync(join(folder, "link"), join(folder, "..data"));
    if (name !== "two") return;
    symlinkSync(join("..data", "config"), join(folder, "link"));
    renameSync(join(folder, "link"), file);
  },
};

test.for(Object.keys(SAVES))("the config reloads after %s, time after time", async (kind) => {
  const provider = await startProvider();
  const proxy = await runProxy(named("one", provider.url));
  for (const name of ["two", "six", "ten"]) {
    await sleep(300);
    await SAVES[kind](proxy.file, withFreePorts(named(name, provider.url)), name);
    await expect.poll(() => statusOf(`${proxy.url}/${name}`)).toBe(200);
  }
  expect(await statusOf(`${proxy.url}/one`)).toBe(404);
});

test.for([
  ["${file:secret}", "secret", "wrong", CREDENTIALS.consumerSecret],
  ["${SHOP_SECRET}", ".env", "SHOP_SECRET=wrong", `SHOP_SECRET=${CREDENTIALS.consumerSecret}`],
])("the file behind %s is watched too", async ([consumerSecret, name, before, after]) => {
  const provider = await startProvider();
  const proxy = await runProxy(named("api", provider.url, { oauth1: { consumerSecret } }), {
    files: { [name]: before },
  });
  expect(await statusOf(`${proxy.url}/api`)).toBe(401);
  await proxy.reloadAfter(() => write(join(proxy.folder, name), after));
  expect(await statusOf(`${proxy.url}/api`)).toBe(200);
});

test("an edit that names a missing file takes effect once that file is there", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await proxy.rewrite(
    named("next", provider.url, { oauth1: { consumerSecret: "${file:secrets/shop}" } }),
  );
  await sleep(500);
  mkdirSync(join(proxy.folder, "secrets"));
  write(join(proxy.folder, "secrets", "shop"), CREDENTIALS.consumerSecret);
  await expect.poll(() => statusOf(`${proxy.url}/next`)).toBe(200);
});

test("a bad edit keeps the last good config and says so, until it is fixed", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await proxy.reloadAfter(() => write(proxy.file, '{ "upstreams": '));
  expect(await statusOf(proxy.base)).toBe(200);
  expect(proxy.logs[0]).toMatchObject({
    level: "warn",
    message: expect.stringContaining("Kept the last good config"),
  });
  expect((await proxy.api("upstreams")).json().configError).toContain("proxy.config.json:1");
  await proxy.rewrite(named("api", provider.url));
  expect((await proxy.api("upstreams")).json().configError).toBeNull();
});

test("a request under way finishes, though its upstream is removed", async () => {
  let finish;
  const provider = await startProvider(() => new Promise((resolve) => (finish = resolve)));
  const proxy = await proxyFor(provider.url);
  const pending = call(proxy.base);
  await expect.poll(() => finish).toBeDefined();
  await proxy.rewrite({ upstreams: {} });
  finish({ body: "late" });
  expect((await pending).text).toBe("late");
  await expect.poll(() => provider.sockets.size).toBe(0);
});

test("upstream ports open, change hands and close with the config", async () => {
  const [provider, port] = [await startProvider(), await freePort()];
  const proxy = await proxyFor(provider.url);
  await proxy.rewrite(named("a", `${provider.url}/a`, { port }));
  await call(`http://127.0.0.1:${port}/x`);
  await proxy.rewrite(named("b", `${provider.url}/b`, { port }));
  await call(`http://127.0.0.1:${port}/x`);
  expect(provider.requests.map(({ target }) => target)).toEqual(["/a/x", "/b/x"]);
  await proxy.rewrite(named("b", provider.url));
  await expect(call(`http://127.0.0.1:${port}/x`)).rejects.toThrow("ECONNREFUSED");
});

test("a reload that needs a busy port changes nothing", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await proxy.rewrite(named("next", provider.url, { port: provider.port }));
  expect(proxy.logs[0].message).toContain(`Port ${provider.port} is in use`);
  expect([await statusOf(proxy.base), await statusOf(`${proxy.url}/next`)]).toEqual([200, 404]);
});

test("a setting that needs a restart says so", async () => {
  const proxy = await runProxy({ upstreams: {} });
  await proxy.rewrite({ listen: { port: 1 }, upstreams: {} });
  expect(proxy.logs.at(-1).message).toBe("listen.port: This takes effect after a restart.");
});

test("an edit cannot take the guard off a listener that is beyond loopback", async () => {
  const upstream = await startUpstream();
  const proxy = await proxyFor(
    upstream.url,
    {},
    { listen: { host: "0.0.0.0" }, access: { token: "sesame" } },
  );
  await proxy.rewrite(named("api", upstream.url));
  expect((await call(proxy.base)).error).toBe("access_token_required");
});
