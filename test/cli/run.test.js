import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { describe, expect, test } from "vitest";
import { cli, folderFor, startCli, startInProcess, withAuthority } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, tempFolder, write } from "../fixtures/files.js";
import { startProvider } from "../fixtures/provider.js";
import { upstreamAt } from "../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../fixtures/servers.js";

const readyFolder = (...settings) => withAuthority(folderFor(...settings));

/** Runs `run` in the test's process. What its command leaves in the file `output` is returned too. */
async function runHere(words, { cwd = readyFolder("https://api.example"), env } = {}) {
  const output = join(cwd, "output");
  write(output, "");
  const result = await startInProcess(words, { cwd, env }).done;
  return { ...result, output: readFileSync(output, "utf8") };
}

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
      cwd: readyFolder("https://api.example"),
    });
    await running.printed(/ready/);
    running.child.kill(signal);
    expect((await running.done).code).toBe(code);
  });

  test("passes on a signal that comes as soon as the command starts", async () => {
    const words = ["run", "sh", "-c", "kill -TERM $PPID; exec sleep 10"];
    expect((await cli(words, { cwd: readyFolder("https://api.example") })).code).toBe(143);
  });

  const ECHO = 'fs.writeFileSync("output", JSON.stringify(process.argv.slice(1)))';

  test.for([
    [["run"]],
    [["run", "--log-level", "warn", "--dashboard"]],
    [["-c", "proxy.config.json", "run", "--log-format=json"]],
    [["run", "--config", "proxy.config.json", "--"]],
  ])("after %j, every word from the command's name on is the command's", async ([own]) => {
    const theirs = ["--", "--help", "-c", "x", "--version", "--dashboard", "--", "", "help"];
    const { code, output } = await runHere([...own, process.execPath, "-e", ECHO, ...theirs]);
    expect([code, JSON.parse(output)]).toEqual([0, theirs.slice(1)]);
  });

  test("signs for fetch, and shows the request on its dashboard", async () => {
    const provider = await startProvider(() => ({}), { tls: tlsIdentity() });
    const busy = { dashboard: { port: provider.port } };
    const cwd = readyFolder(provider.url, { tls: { caFile: keyPath("tls-ca.pem") } }, busy);
    const script = `fetch("${provider.url}/a").then(({ status }) => console.log("status", status)); process.stdin.resume()`;
    const running = startCli(["run", "--dashboard", process.execPath, "-e", script], { cwd });
    expect(await running.printed(/status (\d+)/)).toBe("200");
    await running.printed(/#token=\S+\n/);
    const [, origin, token] = /Dashboard: (\S+)\/#token=(\S+)/.exec(running.stderr);
    const headers = { Authorization: `Bearer ${token}` };
    expect((await call(`${origin}/api/exchanges/1`, { headers })).json()).toMatchObject({
      upstream: "api",
      path: "/a",
    });
    running.child.stdin.end();
    expect(await running.done).toMatchObject({
      code: 0,
      stderr: expect.not.stringMatching(/signed/),
    });
  });

  test("leaves a Node agent's timeout in force", async () => {
    const provider = await startProvider(() => undefined);
    const words = node(`
      import { Agent, get } from "node:http";
      get("${provider.url}", { agent: new Agent({ timeout: 50 }) }).on("timeout", () => process.exit(3));`);
    expect(await runHere(words, { cwd: readyFolder(provider.url) })).toMatchObject({ code: 3 });
  });

  test("says when nothing was signed, and why", async () => {
    const other = await startUpstream();
    const cwd = readyFolder("https://api.example/v1");
    const stderrOf = async (words) => (await runHere(words, { cwd })).stderr;
    expect(await stderrOf(node(""))).toMatch(
      /^No request came through.*ignores the proxy variables/s,
    );
    expect(await stderrOf(node(`await fetch("${other.url}/?secret=1")`))).toMatch(
      new RegExp(`asked for \\S*:${other.port}/?, and the upstreams are at https://api.example/v1`),
    );
    const distrusting = node(`
      import { Agent, request } from "node:http";
      import { connect } from "node:tls";
      request(process.env.https_proxy, { method: "CONNECT", path: "api.example:443", agent: new Agent() })
        .on("connect", (_, socket) => connect({ socket, ca: [] }).on("error", () => setTimeout(() => {}, 200)))
        .end();`);
    expect(await stderrOf(distrusting)).toMatch(
      /Nothing was signed, since the command broke off TLS/,
    );
    expect(await stderrOf(node("").toSpliced(1, 0, "--log-level", "silent"))).toBe("");
  });

  test("names what it did not serve, with the line to add, though it signed another request", async () => {
    const [provider, other] = [await startProvider(), await startUpstream()];
    const words = node(`
      await fetch("${provider.url}/me");
      await fetch("${other.url}/upload?oauth_signature=a");`);
    const { stderr } = await runHere(words.toSpliced(1, 0, "--log-format=pretty"), {
      cwd: readyFolder(provider.url),
    });
    expect(stderr.trimEnd().split("\n")).toEqual([
      expect.stringContaining(`"hosts": ["127.0.0.1:${other.port}"]`),
    ]);
  });

  test("refuses a client that sends no access token, unless told to ask for none", async () => {
    const cwd = readyFolder((await startProvider()).url, {}, { access: { token: "t@k" } });
    const words = node(`
      import { writeFileSync } from "node:fs";
      import { get } from "node:http";
      const { origin } = new URL(process.env.http_proxy);
      get(origin + "/api/a", { agent: false }, (response) => writeFileSync("output", String(response.resume().statusCode)));`);
    expect(await runHere(words, { cwd })).toMatchObject({
      output: "401",
      stderr: expect.stringContaining("--without-token"),
    });
    expect(await runHere(words.toSpliced(1, 0, "--without-token"), { cwd })).toMatchObject({
      output: "200",
      stderr: "",
    });
  });

  test("keeps Countersign's own secret variables from the command", async () => {
    const kept = { COUNTERSIGN_SIGNATURE_METHOD: "HMAC-SHA256", APP_SECRET: "the app's own" };
    const secret = {
      COUNTERSIGN_CONSUMER_KEY: "hidden-1",
      COUNTERSIGN_CONSUMER_SECRET: "hidden-2",
      COUNTERSIGN_TOKEN_SECRET: "hidden-3",
      COUNTERSIGN_CLIENT_SECRET: "hidden-4",
      COUNTERSIGN_TOKEN_URL: "https://user:hidden-5@api.example/token",
      COUNTERSIGN_CONFIG_JSON: JSON.stringify({
        upstreams: { api: upstreamAt("https://hidden.example") },
      }),
    };
    const script = 'fs.writeFileSync("output", JSON.stringify(process.env))';
    const { output } = await runHere(["run", process.execPath, "-e", script], {
      cwd: tempFolder(),
      env: { ...kept, ...secret },
    });
    expect(JSON.parse(output)).toMatchObject(kept);
    expect(output).not.toMatch(/hidden[-.]/);
  });

  test("says so when there is no such command", async () => {
    expect(await runHere(["run", "--", "no-such-command"])).toMatchObject({
      code: 127,
      stderr: expect.stringContaining("Cannot run"),
    });
  });
});
