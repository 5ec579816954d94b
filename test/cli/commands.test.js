import { X509Certificate } from "node:crypto";
import { appendFileSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { describe, expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { presetNames } from "../../src/config/presets.js";
import { cli, startCli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { ROOT, tempFolder } from "../fixtures/files.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { CREDENTIALS, encode, FORM, protocolOf, startProvider } from "../fixtures/provider.js";
import { upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import known from "../fixtures/signing-cases.json" with { type: "json" };

const folderFor = (url, upstream, settings) =>
  tempFolder({
    "proxy.config.json": { ...settings, upstreams: { api: upstreamAt(url, upstream) } },
  });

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

describe("sign", () => {
  test("gives the signature of RFC 5849's example, in each format", async () => {
    const [{ oauth, baseString, signature }] = known.cases;
    const { nonce, timestamp, ...oauth1 } = oauth;
    const cwd = folderFor("http://photos.example.net", { oauth1 });
    const args = [
      "sign",
      "api",
      "/photos?file=vacation.jpg&size=original",
      "--nonce",
      nonce,
      "--timestamp",
      String(timestamp),
      "--format",
    ];
    const printed = async (format) => (await cli([...args, format], { cwd })).stdout;
    const [header, url, base, curl, json] = await Promise.all(
      ["header", "url", "base-string", "curl", "json"].map(printed),
    );
    expect(header).toMatch(/^Authorization: OAuth .*\n$/);
    for (const output of [header, url, curl]) expect(output).toContain(encode(signature));
    expect([base, JSON.parse(json)]).toMatchObject([`${baseString}\n`, { baseString, signature }]);
  });

  test("signs a form in its body without sending it", async () => {
    const provider = await startProvider();
    const { stdout } = await cli(
      ["sign", "api", "a", "-X", "put", "-d", "b=1+2", "-d", "@-", "--format", "body"],
      { cwd: folderFor(provider.url), input: "c=3" },
    );
    expect([stdout.slice(0, 10), provider.requests]).toEqual(["b=1+2&c=3&", []]);
    expect(
      (await call(`${provider.url}/a`, { method: "PUT", headers: FORM, body: stdout.trim() }))
        .status,
    ).toBe(200);
  });

  test.for([
    [["apj", "/"], /Did you mean "api"/],
    [["api", "/", "--format", "body"], /Only a form/],
    [["api", "/", "-H", "A: b\nC: d"], /one header on one line/],
    [["api", "/", "--timestamp", "now"], /whole seconds/],
    [["api"], /Not enough/],
  ])("with %j is wrong usage", async ([args, message]) => {
    expect(await cli(["sign", ...args], { cwd: folderFor("https://api.example") })).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });
});

test("ca prints only the path of a CA certificate, with hints on standard error", async () => {
  const { stdout, stderr } = await cli(["ca"]);
  expect([
    new X509Certificate(readFileSync(stdout.trim())).ca,
    stderr.includes("--cacert"),
  ]).toEqual([true, true]);
});

describe("run", () => {
  const node = (script, ...args) => [
    "run",
    "--",
    process.execPath,
    "--input-type=module",
    "-e",
    script,
    "--",
    ...args,
  ];

  test("gives its command a proxy that signs, on none of the config's ports, and a bundle with the public roots", async () => {
    const provider = await startProvider();
    const busy = {
      listen: { port: (await startUpstream()).port },
      dashboard: { port: (await startUpstream()).port },
      access: { token: "t@k" },
    };
    const cwd = folderFor(provider.url, { port: provider.port }, busy);
    const script = `
      import { readFileSync } from "node:fs";
      import { get } from "node:http";
      const { http_proxy, HTTPS_PROXY, NO_PROXY, CURL_CA_BUNDLE } = process.env;
      const { origin, username, password } = new URL(http_proxy);
      const headers = { "Proxy-Authorization": "Basic " + btoa(username + ":" + decodeURIComponent(password)) };
      get(origin, { path: "${provider.url}/", headers, agent: false }, ({ statusCode }) => {
        const bundle = readFileSync(CURL_CA_BUNDLE, "utf8");
        console.log(JSON.stringify({ statusCode, bundle, NO_PROXY, isSame: HTTPS_PROXY === http_proxy, args: process.argv.slice(1) }));
        process.exitCode = 7;
      }).on("response", (response) => response.resume());`;
    const { code, stdout } = await cli(node(script, "--port", "007", "$(x) y"), {
      cwd,
      env: { NO_PROXY: "127.0.0.1" },
    });
    const { bundle, ...seen } = JSON.parse(stdout);
    expect([code, seen]).toEqual([
      7,
      { statusCode: 200, isSame: true, args: ["--port", "007", "$(x) y"] },
    ]);
    expect(
      [readFileSync(join(cwd, "state", "ca.pem"), "utf8"), ...rootCertificates].filter(
        (pem) => !bundle.includes(pem),
      ),
    ).toEqual([]);
  });

  test.for([
    ["SIGTERM", 143],
    ["SIGINT", 130],
  ])("passes %s on", async ([signal, code]) => {
    const running = startCli(node('console.log("ready"); setTimeout(() => {}, 50_000)'), {
      cwd: folderFor("https://api.example"),
    });
    await running.printed(/ready/);
    running.child.kill(signal);
    expect((await running.done).code).toBe(code);
  });

  test("says so when there is no such command", async () => {
    expect(
      await cli(["run", "--", "no-such-command"], { cwd: folderFor("https://api.example") }),
    ).toMatchObject({ code: 127, stderr: expect.stringContaining("Cannot run") });
  });
});

describe("init", () => {
  test("lists the presets, and never overwrites a config", async () => {
    const cwd = tempFolder();
    const { stdout } = await cli(["init"], { cwd });
    expect(presetNames().filter((name) => !stdout.includes(`\n  ${name} `))).toEqual([]);
    const written = readFileSync(join(cwd, "proxy.config.json"), "utf8");
    expect((await cli(["init", "--provider", "x"], { cwd })).code).toBe(2);
    expect(readFileSync(join(cwd, "proxy.config.json"), "utf8")).toBe(written);
  });

  test("asks only for what the provider needs, and check names what is left to fill in", async () => {
    const cwd = tempFolder();
    await cli(["init", "--provider", "launchpad"], { cwd });
    expect(JSON.parse(readFileSync(join(cwd, "proxy.config.json"))).upstreams).toEqual({
      launchpad: { provider: "launchpad", oauth1: { consumerKey: "${LAUNCHPAD_CONSUMER_KEY}" } },
    });
    expect((await cli(["check"], { cwd })).stderr).toContain("LAUNCHPAD_CONSUMER_KEY is not set");
    appendFileSync(join(cwd, ".env"), "LAUNCHPAD_CONSUMER_KEY=key\n");
    expect((await cli(["check"], { cwd })).code).toBe(0);
  });

  test("keeps secrets whole, in a private .env and out of the config", async () => {
    const [cwd, secret] = [tempFolder(), `a#b'c"d$e\\n`];
    await cli(["init", "--provider", "x", "--consumer-key", "key", "--consumer-secret", secret], {
      cwd,
    });
    expect(
      loadConfig({ file: join(cwd, "proxy.config.json") }).upstreams.get("x").auth.signing
        .consumerSecret,
    ).toBe(secret);
    expect([
      readFileSync(join(cwd, "proxy.config.json"), "utf8").includes("a#b"),
      statSync(join(cwd, ".env")).mode & 0o777,
    ]).toEqual([false, 0o600]);
  });
});

test("init, login and a request take a user from a key and a secret to a signed call", async () => {
  const secret = `oauth_token_secret=${encode(CREDENTIALS.tokenSecret)}`;
  const provider = await startProvider(({ target }) => ({
    body: `oauth_token=${target.includes("request") ? "pending" : "granted"}&${secret}`,
  }));
  const cwd = tempFolder();
  await cli(
    [
      "init",
      "--provider",
      "x",
      "--url",
      provider.url,
      "--consumer-key",
      "key",
      "--consumer-secret",
      CREDENTIALS.consumerSecret,
    ],
    { cwd },
  );
  const url = await startCli(["--port", "0", "--no-dashboard"], { cwd }).printed(
    /Listening on ([^"]+)/,
  );
  expect((await cli(["status"], { cwd })).stdout).toContain("countersign login x");
  const login = await cli(["login", "x"], { cwd, input: "1234\n" });
  expect(login).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`${provider.url}/oauth/authorize?oauth_token=pending`),
  });
  expect([
    (await call(`${url}/x/2/users/me`)).status,
    protocolOf(provider.requests.at(-1)).oauth_token,
  ]).toEqual([200, "granted"]);
  expect(JSON.parse((await cli(["status", "--json"], { cwd })).stdout)).toMatchObject([
    { upstream: "x", state: "logged_in" },
  ]);
  await cli(["logout", "x"], { cwd });
  expect((await call(`${url}/x/2/users/me`)).error).toBe("login_required");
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
  const manual = readFileSync(join(ROOT, "docs", "cli.md"), "utf8");
  const commands = (await cli(["--help"])).stdout
    .match(/(?<=^ {2}countersign )[a-z]+/gm)
    .filter((name) => name !== "completion");
  expect(commands).toHaveLength(12);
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
  [["start", "--"], "--log-level"],
])("after %j the shell is offered %s", async ([words, expected]) => {
  const { stdout } = await cli(["--get-yargs-completions", "countersign", ...words], {
    cwd: folderFor("https://api.example"),
    env: { SHELL: "bash" },
  });
  expect(stdout.split("\n")).toContain(expected);
});
