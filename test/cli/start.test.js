import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandLine } from "../../src/platform/shell.js";
import { userShell } from "../../src/platform/user-shell.js";
import {
  cli,
  cliProcess,
  launch,
  startCli,
  startCommand,
  startInProcess,
  startServing,
  withAuthority,
} from "../fixtures/cli.js";
import { call, rawConnection } from "../fixtures/client.js";
import { tempFolder, write } from "../fixtures/files.js";
import { FORM, startProvider } from "../fixtures/provider.js";
import { upstreamAt, withFreePorts } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const LISTENING = /Listening on (http[^"\s]+)/;
const folderFor = (url, settings = {}, upstream = {}) =>
  tempFolder({
    "proxy.config.json": withFreePorts({
      ...settings,
      upstreams: { api: upstreamAt(url, upstream) },
    }),
  });
const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** Stands in for a browser: it fetches the URL that it is given, with the URL in a header. */
function browserThatTells({ url }) {
  const script = `fetch(${JSON.stringify(url)}, { headers: { opened: process.argv[2] } });`;
  return `"${process.execPath}" "${join(tempFolder({ "browser.cjs": script }), "browser.cjs")}"`;
}

test("start prints each address, logs one JSON line a request, and warns of nothing", async () => {
  const running = startCli([], { cwd: folderFor((await startProvider()).url, {}, { port: 0 }) });
  const url = await running.printed(LISTENING);
  await call(`${url}/api/a?b=1`);
  await running.printed(/200 GET/);
  expect(linesOf(running)).toMatchObject([
    { event: "listening", url },
    { upstream: "api", localUrl: `${url}/api`, portUrl: expect.stringMatching(/^http/) },
    { event: "dashboard", url: expect.stringContaining("#token=") },
    { level: "info", upstream: "api", method: "GET", path: "/a?b=1", status: 200 },
  ]);
  expect(running.stderr).toBe("");
});

test("pretty logs at the level warn show the addresses and the failures alone", async () => {
  const running = startServing(["start", "--log-format", "pretty", "--log-level", "warn"], {
    cwd: folderFor((await startProvider()).url),
  });
  const url = await running.printed(LISTENING);
  await call(`${url}/api`);
  await call(`${url}/none`);
  await running.printed(/\[[\d:]+\] WARN: 404 GET \/none/);
  expect(running.stdout).not.toContain("200 GET");
});

test("--open opens the dashboard's link in BROWSER", async () => {
  const witness = await startUpstream();
  const running = startServing(["--open"], {
    cwd: folderFor(witness.url),
    env: { BROWSER: browserThatTells(witness) },
  });
  const link = await running.printed(/Dashboard: ([^"]+)/);
  await expect.poll(() => witness.requests[0]?.headers.opened).toBe(link);
});

test.for([
  [
    "flags",
    (url, secrets) => [
      ["--url", url, "--consumer-key", "007", "--consumer-secret", secrets.consumerSecret],
      {},
    ],
  ],
  [
    "variables",
    (url, secrets) => [
      [],
      {
        COUNTERSIGN_URL: url,
        COUNTERSIGN_CONSUMER_KEY: "007",
        COUNTERSIGN_CONSUMER_SECRET: secrets.consumerSecret,
      },
    ],
  ],
  [
    "one variable of JSON",
    (url, secrets) => [
      [],
      {
        SECRET: secrets.consumerSecret,
        COUNTERSIGN_CONFIG_JSON: JSON.stringify({
          upstreams: { api: { url, oauth1: { consumerKey: "007", consumerSecret: "${SECRET}" } } },
        }),
      },
    ],
  ],
])("with %s it needs no file, and writes none", async ([, configure]) => {
  const secrets = { consumerSecret: "1e3${NOT_A_VARIABLE}" };
  const provider = await startProvider(undefined, { secrets });
  const [args, env] = configure(provider.url, secrets);
  const cwd = tempFolder();
  const running = startServing([...args, "--port", "0"], {
    cwd,
    env: { ...env, COUNTERSIGN_DASHBOARD: "false", COUNTERSIGN_PORT: "tcp://10.0.0.1:80" },
  });
  const url = await running.printed(LISTENING);
  expect([
    (await call(`${url}/api`)).status,
    (await call(`${url}/_countersign/health`)).status,
  ]).toEqual([200, 200]);
  expect([
    provider.requests[0].headers.authorization.includes('key="007"'),
    running.stdout.includes("Dashboard"),
    readdirSync(cwd),
  ]).toEqual([true, false, []]);
});

test("SIGTERM stops accepting, lets a request finish, and exits 0", async () => {
  let finish;
  const provider = await startProvider(() => new Promise((resolve) => (finish = resolve)));
  const running = startCli([], { cwd: folderFor(provider.url, { limits: { drainMs: 600_000 } }) });
  const url = await running.printed(LISTENING);
  const idle = rawConnection(url);
  const pending = call(`${url}/api`, { headers: { Connection: "keep-alive" } });
  await expect.poll(() => finish).toBeDefined();
  running.child.kill("SIGTERM");
  await expect
    .poll(() => call(`${url}/_countersign/health`).catch((error) => error.code))
    .toBe("ECONNREFUSED");
  finish({ body: "late" });
  expect(await pending).toMatchObject({ text: "late", headers: { connection: "close" } });
  expect(await running.done).toMatchObject({ code: 0, stdout: expect.stringContaining("200 GET") });
  await idle.closed;
});

test("a request that outlasts the deadline is cut off, and the exit code is still 0", async () => {
  const provider = await startProvider(() => {});
  const running = startCli([], { cwd: folderFor(provider.url, { limits: { drainMs: 100 } }) });
  const pending = call(`${await running.printed(LISTENING)}/api`).catch((error) => error.code);
  await expect.poll(() => provider.requests.length).toBe(1);
  running.child.kill("SIGTERM");
  expect([(await running.done).code, await pending]).toEqual([0, "ECONNRESET"]);
});

test("a reader of the log that goes away does not stop the proxy", async () => {
  const running = startCli([], { cwd: folderFor((await startProvider()).url) });
  const url = await running.printed(LISTENING);
  running.child.stdout.destroy();
  for (let count = 0; count < 20; count++) expect((await call(`${url}/api`)).status).toBe(200);
});

test.for([
  [
    "a busy port",
    1,
    async () => [
      ["--port", String((await startUpstream()).port)],
      folderFor("https://api.example"),
    ],
    /^Port \d+ is in use/,
  ],
  ["a missing config", 2, async () => [[]], /^proxy.config.json: There is no such file/],
  [
    "a missing flag",
    2,
    async () => [["--url", "https://api.example", "--consumer-key", "k"]],
    /^--consumer-secret \(COUNTERSIGN_CONSUMER_SECRET\): This is missing/,
  ],
  [
    "an open address",
    2,
    async () => [["--host", "0.0.0.0"], folderFor("https://api.example")],
    /access.allow or access.token/,
  ],
  ["a mistyped command", 2, async () => [["chekc"]], /Did you mean "check"/],
  [
    "an unknown flag",
    2,
    async () => [["start", "--prot", "1"]],
    /Unknown argument: prot. See: countersign start --help/,
  ],
  ["run without a command", 2, async () => [["run"]], /Name the command/],
  [
    "a flag of start elsewhere",
    2,
    async () => [["check", "--consumer-key", "k"]],
    /^Unknown argument: consumer-key. Here/,
  ],
  ["a negated value", 2, async () => [["sign", "a", "/", "--no-header"]], /no --no- form/],
  [
    "a bad format",
    2,
    async () => [["sign", "a", "/", "--format", "jsno"]],
    /^--format must be one of header, url/,
  ],
  [
    "a bad url for init",
    2,
    async () => [["init", "--url", "shop.example"]],
    /^url: Use a whole URL/,
  ],
  ["a bad log level", 2, async () => [["--log-level", "loud"]], /must be one of/],
])("%s gets one line, and the exit code %i", async ([, code, setUp, message]) => {
  const [args, cwd] = await setUp();
  const result = await startInProcess(args, { cwd }).done;
  expect([result.code, result.stderr.trim().split("\n")]).toEqual([
    code,
    [expect.stringMatching(message)],
  ]);
});

test("each line that the demo prints does what it says", async () => {
  const cwd = tempFolder();
  const demo = startCli(["demo"], { cwd });
  const config = await demo.printed(/Config: +(.+\.json)/);
  const [signed, posted, direct, broken, account] = demo.stdout.match(
    /(?<=curl -i "?)http[^"\s]+/g,
  );
  expect((await call(signed)).json()).toMatchObject({ signature: "verified" });
  expect((await call(posted, { headers: FORM, body: "item=a+b" })).json().received).toEqual({
    item: "a b",
  });
  expect(
    await Promise.all([direct, broken, account].map(async (url) => (await call(url)).status)),
  ).toEqual([401, 401, 503]);
  const flag = commandLine(["--config", realpathSync.native(config)], userShell());
  expect((await call(account)).json().message).toContain(`Run: countersign login account ${flag}`);

  const doctor = await cli(["doctor", "broken", "/orders", "--config", config, "--json"], { cwd });
  expect([doctor.code, JSON.parse(doctor.stdout)]).toMatchObject([
    0,
    { cause: "sign_url", fix: { signUrl: "https://shop.example/legacy" } },
  ]);

  const login = startCommand(["login", "account", "--config", config, "--no-browser"], { cwd });
  const consent = await login.printed(/(http:\S+)\n/);
  expect((await call(consent)).text).toContain("Allow");
  await call((await call(consent, { headers: FORM, body: "decision=allow" })).headers.location);
  expect([(await login.done).code, (await call(account)).status]).toEqual([0, 200]);

  const forged = await cli(["sign", "shop", "/orders", "--format", "url", "--config", config], {
    cwd,
  });
  const statuses = [];
  for (const url of [`${forged.stdout.trim()}&added=1`, forged.stdout.trim(), forged.stdout.trim()])
    statuses.push((await call(url)).status);
  expect(statuses).toEqual([401, 200, 401]);
});

test("the demo's OAuth 1 app is refused on its own, and reaches the OAuth 2 API under run", async () => {
  const cwd = withAuthority(tempFolder());
  const demo = startCli(["demo"], { cwd });
  const app = await demo.printed(/^ {2}node (\S+old-app\.mjs)$/m);
  const bridged = await demo.printed(/ (run --config .+)$/m);
  const outputOf = async (file) => (await launch(process.execPath, [file]).done).stdout;
  expect(await outputOf(app)).toMatch(/^401 .*OAuth 1 has ended/);
  expect(await cli(bridged.split(" "), { cwd })).toMatchObject({
    code: 0,
    stdout: '200 {"token":"verified","screen_name":"demo"}\n',
  });

  // Its signature is a real one, which the API's first version accepts.
  const earlier = join(cwd, "earlier.mjs");
  write(earlier, readFileSync(app, "utf8").replace("/v2/", "/v1/"));
  expect(await outputOf(earlier)).toMatch(/^200 {"signature":"verified"/);
});

test.for([
  [["completion"], /yargs_completions/],
  [["--version"], /^\d+\.\d+\.\d+\n$/],
  [["start", "--help"], /--log-level/],
])("%j prints its text and ends, and starts no proxy", async ([args, text]) => {
  expect(await cliProcess(args, { cwd: folderFor("https://api.example") })).toEqual({
    code: 0,
    stdout: expect.stringMatching(text),
    stderr: "",
  });
});
