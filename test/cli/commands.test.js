import { X509Certificate } from "node:crypto";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli, folderFor } from "../fixtures/cli.js";
import { ROOT, tempFolder } from "../fixtures/files.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { startUpstream } from "../fixtures/servers.js";

test("check exits 0 for a valid config, and 2 with each problem's line", async () => {
  expect(await cli(["check"], { cwd: folderFor("https://api.example") })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("valid"),
  });
  const cwd = tempFolder({
    "other.json": '{\n"listen": { "prot": 1 },\n"upstreams": { "a": {} } }',
  });
  const { code, stderr } = await cli(["check", "--config", "other.json"], { cwd });
  expect([code, stderr.match(/^other.json:\d/gm)]).toEqual([
    2,
    ["other.json:2", "other.json:3", "other.json:3"],
  ]);
});

test("ca prints only the path of a CA certificate, with hints on standard error", async () => {
  const { stdout, stderr } = await cli(["ca"]);
  expect([
    new X509Certificate(readFileSync(stdout.trim())).ca,
    stderr.includes("--cacert"),
  ]).toEqual([true, true]);
});

test("ca gives no hints when a command at a terminal captures its output", async () => {
  const { stdout, stderr } = await cli(["ca"], { isTerminal: true });
  expect([stdout.trim().endsWith("ca.pem"), stderr]).toEqual([true, ""]);
});

test("a login that the provider refuses says why, without the password", async () => {
  const provider = await startPickyProvider(
    { token: undefined, origin: () => "https://public.example" },
    (fields) => ({ body: new URLSearchParams(fields).toString() }),
  );
  const cwd = folderFor(`${provider.url}/api`, {
    oauth1: { token: null, tokenSecret: null, login: { xauth: true, accessTokenUrl: "/access" } },
  });
  const { code, stdout, stderr } = await cli(["login", "api"], { cwd, input: "me\nMARKED\n" });
  expect([code, stdout + stderr]).toEqual([1, expect.not.stringContaining("MARKED")]);
  expect(stderr).toMatch(
    /oauth_problem: signature_invalid.*The scheme differs.*"signUrl": "https:\/\/public.example\/api"/s,
  );
});

test("doctor shows progress, leaves the config alone, and exits 1 with no fix", async () => {
  const cwd = folderFor((await startUpstream(() => ({ status: 401 }))).url);
  const before = readFileSync(join(cwd, "proxy.config.json"), "utf8");
  const { code, stdout, stderr } = await cli(["doctor", "api", "/", "--json"], { cwd });
  const report = JSON.parse(stdout);
  expect([code, report.cause, report.fix, stderr.trim().split("\n").length]).toEqual([
    1,
    "unknown",
    null,
    report.attempts.length,
  ]);
  expect(readFileSync(join(cwd, "proxy.config.json"), "utf8")).toBe(before);
});

test("explain reads a file or standard input, and exits 1 for a wrong signature", async () => {
  const cwd = folderFor("https://api.example");
  const header = (await cli(["sign", "api", "/a"], { cwd })).stdout;
  appendFileSync(join(cwd, "request.http"), `GET /a HTTP/1.1\n${header}`);
  expect(await cli(["explain", "api", "request.http"], { cwd })).toMatchObject({
    code: 0,
    stdout: "The signature is right.\n",
  });
  expect(
    await cli(["explain", "api"], { cwd, input: `GET /a?b=1 HTTP/1.1\n${header}` }),
  ).toMatchObject({ code: 1, stdout: expect.stringContaining("leaves the query") });
});

test("every command has help, and is in the manual with each of its flags", async () => {
  const manual = readFileSync(join(ROOT, "docs", "reference", "generated", "flags.md"), "utf8");
  const commands = (await cli(["--help"])).stdout
    .match(/(?<=^ {2}countersign )[a-z]+/gm)
    .filter((name) => name !== "completion");
  expect(commands.length).toBeGreaterThanOrEqual(13);
  for (const command of commands) {
    const { code, stdout } = await cli([command, "--help"]);
    const flags = stdout.match(/(?<=^ +(?:-\w, )?)--[a-z-]+/gm).map((flag) => flag.slice(2));
    expect([code, flags.includes("config"), manual.includes(`## ${command}`)], command).toEqual([
      0,
      true,
      true,
    ]);
    expect(
      flags.filter((flag) => !new RegExp(`--(no-)?${flag}\\b`).test(manual)),
      command,
    ).toEqual([]);
  }
});

test.for([
  [["do"], "doctor"],
  [["sign", ""], "api"],
  [["sign", "api", "/", "--no"], "--nonce"],
  [["init", "--provider", ""], "netsuite"],
  [["start", "--log-level", ""], "warn"],
  [["start", "--unmatched", ""], "deny"],
  [["start", "--placement", ""], "query"],
  [["start", "--signature-method", ""], "RSA-SHA256"],
  [["start", "--body-hash", ""], "true"],
  [["init", "--grant", ""], "device_code"],
  [["start", "--"], "--log-level"],
])("after %j the shell is offered %s", async ([words, expected]) => {
  const { stdout } = await cli(["--get-yargs-completions", "countersign", ...words], {
    cwd: folderFor("https://api.example"),
    env: { SHELL: "bash" },
  });
  expect(stdout.split("\n")).toContain(expected);
});
