import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { describe, expect, test } from "vitest";
import { cli, folderFor, startCli } from "../fixtures/cli.js";
import { startProvider } from "../fixtures/provider.js";
import { startUpstream } from "../fixtures/servers.js";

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
