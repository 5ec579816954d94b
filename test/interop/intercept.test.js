/** Clients that know of no proxy, in a namespace whose hosts file sends the API's names to ours. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { createKey, createLeaf } from "../../src/keys/certificates.js";
import { MAIN } from "../fixtures/cli.js";
import { keyPath, keyText, tempFolder } from "../fixtures/files.js";
import { configUnder, readPage } from "../fixtures/manual.js";
import { CREDENTIALS, startProvider } from "../fixtures/provider.js";
import { startUpstream } from "../fixtures/servers.js";
import { startNamespace } from "./namespace.js";
import { PYTHON } from "./oauthlib.js";

const app = (name) => fileURLToPath(new URL(`run-apps/${name}`, import.meta.url));

const [API, FILES, ID] = ["api.shop.example", "files.shop.example", "id.shop.example"];
const REAL = { [API]: "127.0.0.2", [FILES]: "127.0.0.3", [ID]: "127.0.0.4" };
const URLS = [`https://${API}/v1/me`, `https://${FILES}/a`];
const TLS = { caFile: keyPath("rsa-certificate.pem") };

/** Starts Countersign, and a provider for each name at the address that `dns` gives it. */
async function setUp(config, { dns = REAL, env: own, serve = startProvider } = {}) {
  const redirected = [API, FILES, ID, "bank.example"].map((name) => [name, "127.0.0.1"]);
  const namespace = await startNamespace({ hosts: Object.fromEntries(redirected), dns });
  const authority = { cert: keyText("rsa-certificate.pem"), key: keyText("rsa-pkcs8.pem") };
  const key = await createKey();
  for (const [name, host] of Object.entries(dns)) {
    const tls = await createLeaf(authority, key, name);
    const provider = await serve(() => ({ body: `${name} ` }), { tls });
    await namespace.expose(provider, { host, port: 443 });
  }
  const cwd = tempFolder(config ? { "proxy.config.json": config } : {});
  const env = {
    COUNTERSIGN_STATE_DIR: join(cwd, "state"),
    SHOP_KEY: CREDENTIALS.consumerKey,
    SHOP_SECRET: CREDENTIALS.consumerSecret,
    ...own,
  };
  const countersign = (...args) =>
    namespace.launch(process.execPath, [MAIN, ...args], { cwd, env });
  const proxy = countersign("start");
  await proxy.printed(/on port 443/);
  const ca = join(cwd, "state", "ca.pem");
  const trust = { SSL_CERT_FILE: ca, CURL_CA_BUNDLE: ca, NODE_EXTRA_CA_CERTS: ca };
  const run = (command, ...args) => namespace.launch(command, args, { env: trust }).done;
  return { proxy, countersign, run };
}

function shop() {
  const config = JSON.parse(configUnder("docs/old-app.md", "An app that cannot be changed"));
  config.upstreams.shop.tls = TLS;
  return config;
}

test("the guide's config signs for both hosts, and each request reaches the one that it named", async () => {
  const { run, proxy, countersign } = await setUp(shop());
  for (const words of [
    ["curl", "-sS"],
    [PYTHON, app("get.py"), "aiohttp"],
    ["php", "-r", "foreach (array_slice($argv, 1) as $url) echo file_get_contents($url);"],
    [process.execPath, app("get.js"), "fetch"],
  ]) {
    const { stdout, stderr } = await run(...words, ...URLS);
    expect(stdout, stderr).toBe(`${API} ${FILES} `);
  }

  expect(await run("curl", "-sSk", "https://bank.example")).toMatchObject({ code: 35 });
  await proxy.printed(/No upstream is at bank.example/);
  // A path outside the upstream passes unsigned, and must not loop either.
  expect(await run("curl", "-sS", `https://${API}/v2`)).toMatchObject({ stdout: "no" });

  // The other commands run beside the proxy, and reach the provider past the hosts file too.
  const beside = await countersign("run", "curl", "-sS", ...URLS).done;
  expect(beside).toMatchObject({ stdout: `${API} ${FILES} `, stderr: "" });
  expect(await countersign("doctor", "shop", "/me").done).toMatchObject({ code: 0 });
});

test("a token endpoint whose name is in the hosts file is reached too", async () => {
  const oauth2 = {
    grant: "client_credentials",
    clientId: "client",
    clientSecret: "the-secret",
    tokenUrl: `https://${ID}/token`,
  };
  const token = {
    headers: { "Content-Type": "application/json" },
    body: '{"access_token":"issued","token_type":"Bearer"}',
  };
  const serve = (_, options) =>
    startUpstream(
      ({ target, headers }) => (target === "/token" ? token : { body: headers.authorization }),
      options,
    );
  const upstreams = { shop: { url: `https://${API}`, tls: TLS, oauth2 } };
  const { run } = await setUp({ listen: { interceptPort: 443 }, upstreams }, { serve });
  expect(await run("curl", "-sS", URLS[0])).toMatchObject({ stdout: "Bearer issued" });
});

test.for(["127.0.0.1", "0.0.0.0"])(
  "on %s, a name that DNS lacks gets an error, and no loop",
  async (host) => {
    const env = { COUNTERSIGN_HOST: host, COUNTERSIGN_ALLOW: "loopback" };
    const { run } = await setUp(shop(), { dns: {}, env });
    expect((await run("curl", "-sS", URLS[0])).stdout).toMatch(/proxy_loop.*connectTo/s);
  },
);

test("the sidecar guide's variables and hostAliases serve an app", async () => {
  const text = readPage("docs/sidecar.md");
  const variables = text.matchAll(/name: (COUNTERSIGN_\w+), value: "(.*?)"/g);
  expect(text).toContain(`{ ip: 127.0.0.1, hostnames: [${API}] }`);
  const env = {
    ...Object.fromEntries(Array.from(variables, ([, name, value]) => [name, value])),
    COUNTERSIGN_CONSUMER_KEY: CREDENTIALS.consumerKey,
    COUNTERSIGN_CONSUMER_SECRET: CREDENTIALS.consumerSecret,
    NODE_EXTRA_CA_CERTS: TLS.caFile,
    // The provider is on loopback here, so the proxy cannot have port 443 of every address.
    COUNTERSIGN_HOST: "127.0.0.1",
  };
  const { run, countersign } = await setUp(undefined, { env });
  const beside = await countersign("run", "curl", "-sS", URLS[0]).done;
  expect(beside).toMatchObject({ stdout: `${API} ` });
  expect(await run("curl", "-sS", URLS[0])).toMatchObject({ stdout: `${API} ` });
});
