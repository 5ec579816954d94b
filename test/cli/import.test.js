import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, startServing } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { CREDENTIALS, startProvider } from "../fixtures/provider.js";
import { startUpstream } from "../fixtures/servers.js";
import {
  folderWith,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
  SAMPLES,
} from "../import/samples.js";

const SHOP = SAMPLES["Postman v2.1"]("https://shop.example", CREDENTIALS);
const SECRETS = /CONSUMER secret|TOKEN secret|the-consumer-key|the-token/;

/** Starts the proxy, and calls a path below the base URL that the import ended with. */
async function callThroughPrintedBase(cwd, stdout, path) {
  const [, name] = /use http:\/\/localhost:8484(\/\S+)\n$/.exec(stdout);
  const proxy = startServing(["--port", "0", "--no-dashboard"], { cwd });
  return call(`${await proxy.printed(/Listening on ([^"]+)/)}${name}${path}`);
}

test.for(Object.keys(SAMPLES))("from %s to a signed 200 takes two commands", async (format) => {
  const provider = await startProvider();
  const files = SAMPLES[format](`${provider.url}/v1`, CREDENTIALS);
  const cwd = folderWith(files);
  const { stdout, stderr } = await cli(["import", Object.keys(files)[0]], { cwd });
  expect(stdout + stderr + readFileSync(join(cwd, "proxy.config.json"))).not.toMatch(SECRETS);
  expect((await callThroughPrintedBase(cwd, stdout, "/orders?a=1")).status).toBe(200);
  expect(provider.requests).toMatchObject([{ target: "/v1/orders?a=1" }]);
});

test("from a collection and its environment to an OAuth 2 200 takes two commands", async () => {
  const provider = await startUpstream(({ target, body, headers }) => {
    if (target !== "/token") return { status: headers.authorization === "Bearer live" ? 200 : 401 };
    const isClient = new URLSearchParams(String(body)).get("client_secret") === "a#b c";
    const response = isClient
      ? { access_token: "live", token_type: "Bearer" }
      : { error: "invalid_client" };
    return { headers: { "Content-Type": "application/json" }, body: JSON.stringify(response) };
  });
  const auth = postmanAuth("oauth2", {
    grant_type: "client_credentials",
    accessTokenUrl: "{{base}}/token",
    clientId: "id",
    clientSecret: "{{secret}}",
    client_authentication: "body",
  });
  const cwd = folderWith({
    "c.json": postman([postmanRequest("{{base}}/orders")], { auth }),
    "e.json": { values: rows({ base: provider.url, secret: "a#b c" }) },
  });
  const { stdout } = await cli(["import", "c.json", "--env", "e.json"], { cwd });
  expect(stdout).not.toContain("countersign login");
  expect((await callThroughPrintedBase(cwd, stdout, "/orders")).status).toBe(200);
});

test("a dry run shows the change without its secrets, and writes nothing", async () => {
  const cwd = folderWith(SHOP);
  const { stdout } = await cli(["import", "shop.json", "--dry-run"], { cwd });
  expect(stdout).toMatch(/\+ SHOP_TOKEN=\*+\n.*\+ +"token": "\$\{SHOP_TOKEN\}"/s);
  expect(stdout).not.toMatch(SECRETS);
  expect(readdirSync(cwd)).toEqual(["shop.json"]);
});

test("a config keeps its comments and its port, and a second import touches no file", async () => {
  const cwd = folderWith({
    ...SHOP,
    "my config.json": '{\n  "listen": { "port": 9 } // Mine\n}\n',
  });
  const run = () => cli(["import", "shop.json", "--config", "my config.json"], { cwd });
  const state = () => readdirSync(cwd).map((name) => [name, statSync(join(cwd, name)).ino]);
  expect((await run()).stdout).toMatch(/start --config 'my config.json'.*localhost:9\/shop\n$/s);
  expect(readFileSync(join(cwd, "my config.json"), "utf8")).toContain(
    '9 }, // Mine\n  "upstreams"',
  );
  const before = state();
  expect((await run()).stdout).toContain("Nothing changed.");
  expect(state()).toEqual(before);
});

test("a kind of file that holds no credentials is not said to lack variables", async () => {
  const securitySchemes = { signed: { type: "http", scheme: "OAuth" } };
  const description = {
    openapi: "3.1.0",
    servers: [{ url: "https://api.shop.example" }],
    components: { securitySchemes },
  };
  const { stdout } = await cli(["import", "a.json"], {
    cwd: folderWith({ "a.json": description }),
  });
  expect(stdout).toMatch(/SHOP_CONSUMER_KEY +A file of this kind has none/);
  expect(stdout).not.toMatch(/\{\{|--env/);
});

test("gaps are listed, and a name from the file cannot drive the terminal", async () => {
  const auth = postmanAuth("oauth1", { consumerKey: "{{key\u001b[2J}}", consumerSecret: "s" });
  const cwd = folderWith({ "c.json": postman([postmanRequest("{{baseUrl}}/a", auth)]) });
  const { stdout, code } = await cli(["import", "c.json"], { cwd });
  expect(stdout).toMatch(
    /MY_SHOP_URL +The host is undefined in \{\{baseUrl\}\}.*MY_SHOP_CONSUMER_KEY/s,
  );
  expect([code, stdout.includes("\u001b")]).toEqual([0, false]);
  expect(readFileSync(join(cwd, ".env"), "utf8")).toContain("# MY_SHOP_URL=\n");
});

test.for([
  [{ "shop.json": '{ "item": [' }, /shop.json is not valid JSON/],
  [{ ...SHOP, "proxy.config.json": "{ a" }, /proxy.config.json:1/],
  [{ ...SHOP, "proxy.config.json": { upstreams: [] } }, /upstreams is no object/],
])("a broken file gets a message, and nothing is written", async ([files, message]) => {
  const cwd = folderWith(files);
  expect(await cli(["import", "shop.json"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(files).sort());
});

test("a token request and its environment give a 200, and no script is run", async () => {
  const provider = await startUpstream(({ target, headers }) => {
    if (target !== "/token") return { status: headers.authorization === "Bearer live" ? 200 : 401 };
    if (headers.authorization !== `Basic ${btoa("id:cs")}`) return { status: 401 };
    return { headers: { "Content-Type": "application/json" }, body: '{"access_token":"live"}' };
  });
  const client = postmanAuth("basic", { username: "id", password: "{{secret}}" });
  const body = { mode: "raw", raw: "grant_type=client_credentials" };
  const cwd = folderWith({
    "c.json": postman(
      [
        postmanRequest("{{base}}/token", client, { method: "POST", body }),
        postmanRequest("{{base}}/orders"),
      ],
      {
        auth: postmanAuth("bearer", { token: "{{token}}" }),
        event: [{ script: { exec: ["process.exit(9)"] } }],
      },
    ),
    "e.json": { values: rows({ base: provider.url, secret: "cs" }) },
  });
  const { stdout } = await cli(["import", "c.json", "e.json"], { cwd });
  expect((await callThroughPrintedBase(cwd, stdout, "/orders")).status).toBe(200);
});

test("a URL is not fetched", async () => {
  const server = await startUpstream();
  const { stderr } = await cli(["import", `${server.url}/openapi.json`], { cwd: folderWith({}) });
  expect(stderr).toContain("Download that URL");
  expect(server.requests).toEqual([]);
});

test.for([
  ['"Bearer "', "Bearer abc"],
  ['""', "abc"],
])("the prefix %s, filled in as the import says, is sent", async ([prefix, authorization]) => {
  const provider = await startUpstream();
  const header = rows({ Authorization: "{{key}}" });
  const cwd = folderWith({ "c.json": postman([postmanRequest(provider.url, null, { header })]) });
  const { stdout } = await cli(["import", "c.json"], { cwd });
  writeFileSync(join(cwd, ".env"), `MY_SHOP_ACCESS_TOKEN=abc\nMY_SHOP_SEND_PREFIX=${prefix}\n`);
  await callThroughPrintedBase(cwd, stdout, "/orders");
  expect(provider.requests).toMatchObject([{ headers: { authorization } }]);
});
