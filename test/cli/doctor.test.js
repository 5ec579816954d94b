import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, folderFor } from "../fixtures/cli.js";
import { tempFolder } from "../fixtures/files.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { CREDENTIALS } from "../fixtures/provider.js";
import { upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const FIX = ["doctor", "api", "/orders", "--fix"];
const read = (cwd, name = "proxy.config.json") => readFileSync(join(cwd, name), "utf8");

async function expectToWork(cwd) {
  const before = read(cwd);
  expect(await cli(FIX, { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("already works"),
  });
  expect(read(cwd)).toBe(before);
}

test("--fix writes the fix, shows the line, and keeps the rest of the file", async () => {
  const { url } = await startPickyProvider({ method: "HMAC-SHA256" });
  const settings = {
    upstreams: { api: upstreamAt(url, { oauth1: { signatureMethod: "HMAC-SHA1" } }) },
  };
  const before = `// Ours\r\n${JSON.stringify(settings, null, "\t").replaceAll("\n", "\r\n")}`;
  const cwd = tempFolder({ "proxy.config.json": before });
  const { code, stdout } = await cli(FIX, { cwd });
  expect([code, read(cwd)]).toEqual([0, before.replace("HMAC-SHA1", "HMAC-SHA256")]);
  expect(stdout).toMatch(
    /- .*"signatureMethod": "HMAC-SHA1"\n.*\+ .*"signatureMethod": "HMAC-SHA256"/,
  );
  await expectToWork(cwd);
});

test("--fix swaps secrets as they are written, and shows neither", async () => {
  const { url } = await startPickyProvider({});
  const swapped = { consumerSecret: "${OTHER}", tokenSecret: CREDENTIALS.consumerSecret };
  const cwd = tempFolder({
    "proxy.config.json": { upstreams: { api: upstreamAt(url, { oauth1: swapped }) } },
    ".env": `OTHER='${CREDENTIALS.tokenSecret}'`,
  });
  const { stdout, stderr } = await cli([...FIX, "--json"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({
    cause: "swapped_credentials",
    changes: [{ file: "proxy.config.json" }],
  });
  expect(stdout + stderr).not.toMatch(/(?:CONSUMER|TOKEN) secret/);
  expect(JSON.parse(read(cwd)).upstreams.api.oauth1.tokenSecret).toBe("${OTHER}");
  await expectToWork(cwd);
});

test("a token that --fix takes out of the config is kept in .env", async () => {
  const cwd = folderFor((await startPickyProvider({ token: undefined })).url);
  const { stdout } = await cli(FIX, { cwd });
  expect(read(cwd, ".env")).toContain(CREDENTIALS.tokenSecret);
  expect(stdout).not.toContain(CREDENTIALS.tokenSecret);
  await expectToWork(cwd);
});

test("a provider's realm that reads like a variable is written as text", async () => {
  const challenge = () => ({ headers: { "WWW-Authenticate": 'OAuth realm="${PATH}"' } });
  const cwd = folderFor((await startPickyProvider({ realm: "${PATH}" }, challenge)).url);
  await cli(FIX, { cwd });
  await expectToWork(cwd);
});

test("--fix fixes an oauth2 block", async () => {
  const { url } = await startUpstream(({ target, headers, body }) => {
    if (target !== "/token")
      return { status: headers.authorization === "Bearer fresh" ? 200 : 401 };
    return body.includes("client_secret=shh")
      ? { body: '{"access_token":"fresh"}' }
      : { status: 401, body: '{"error":"invalid_client"}' };
  });
  const oauth2 = {
    grant: "client_credentials",
    tokenUrl: "/token",
    clientId: "me",
    clientSecret: "shh",
  };
  const cwd = tempFolder({ "proxy.config.json": { upstreams: { api: { url, oauth2 } } } });
  await cli(FIX, { cwd });
  expect(JSON.parse(read(cwd)).upstreams.api.oauth2).toEqual({ ...oauth2, clientAuth: "post" });
  await expectToWork(cwd);
});

test("--fix changes nothing when nothing is proven", async () => {
  const cwd = folderFor((await startUpstream(() => ({ status: 401 }))).url);
  const before = read(cwd);
  expect([(await cli(FIX, { cwd })).code, read(cwd)]).toEqual([1, before]);
});

test("--fix says at once that it needs a config file", async () => {
  const { url, requests } = await startUpstream();
  const env = { COUNTERSIGN_CONFIG_JSON: JSON.stringify({ upstreams: { api: upstreamAt(url) } }) };
  expect(await cli(FIX, { env })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/only to a config file.*COUNTERSIGN_CONFIG_JSON/),
  });
  expect(requests).toEqual([]);
});

test.for([
  [["-d", "a=1"], "y\n", true],
  [["-d", "a=1", "--yes"], "", true],
  [["-d", "a=1"], "n\n", false],
  [["-d", "a=1"], "", false],
  [["-d", "@-"], "a=1", false],
])("with %j and the input %j, a POST is repeated: %s", async ([flags, input, isRepeated]) => {
  const { url, requests } = await startPickyProvider({ method: "HMAC-SHA256" });
  const args = ["doctor", "api", "/orders", "-H", "X-Shop: 7", ...flags];
  const { code } = await cli(args, { cwd: folderFor(url), input });
  expect([code, requests.length]).toEqual(isRepeated ? [0, 2] : [1, 1]);
  for (const { method, headers, body } of requests)
    expect([method, headers["x-shop"], String(body)]).toEqual(["POST", "7", "a=1"]);
});
