import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folderFor, MAIN, withAuthority } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { freePort, startUpstream } from "../../fixtures/servers.js";

const LONG_PATH = `/api/${"a".repeat(8000)}`;

/** Nothing reads the pipes unless the test does. */
async function spawnCli(args, stdio, upstreamUrl) {
  const port = await freePort();
  const settings = { listen: { port }, dashboard: false, limits: { drainMs: 100 } };
  const cwd = withAuthority(folderFor(upstreamUrl ?? (await startUpstream()).url, {}, settings));
  const env = { ...process.env, COUNTERSIGN_STATE_DIR: join(cwd, "state") };
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env, stdio: ["ignore", ...stdio] });
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, url: `http://127.0.0.1:${port}`, exited: once(child, "exit") };
}

async function startLoggingTo(stdout) {
  const { child, url, exited } = await spawnCli(["start"], [stdout, "pipe"]);
  const running = { child, stderr: "" };
  child.stderr.on("data", (text) => (running.stderr += text));
  await expect.poll(async () => (await call(`${url}/_countersign/health`)).status).toBe(200);
  running.send = async (count, path = LONG_PATH) => {
    for (let sent = 0; sent < count; sent++) expect((await call(url + path)).status).toBe(200);
  };
  running.stop = async () => {
    child.kill("SIGTERM");
    const [[code]] = await Promise.all([exited, once(child.stderr, "end")]);
    return code;
  };
  return running;
}

test.skipIf(!existsSync("/dev/full"))("on a full disk, lines are dropped and counted", async () => {
  const full = openSync("/dev/full", "w");
  onTestFinished(() => closeSync(full));
  const running = await startLoggingTo(full);
  await running.send(5);
  expect(await running.stop()).toBe(0);
  // Two at the start, one a request, and one at the end.
  expect(running.stderr).toBe(
    "Log lines are being dropped (ENOSPC). Requests go on.\n8 log lines were dropped (ENOSPC).\n",
  );
});

test.skipIf(process.platform === "win32")(
  "a stalled reader holds up no request, and no stop",
  async () => {
    const running = await startLoggingTo("pipe");
    await running.send(100);
    expect(await running.stop()).toBe(0);
    expect(running.stderr).toMatch(/^\d+ log lines were dropped \(nobody was reading\)/);
  },
);

test("a reader that comes back gets whole lines, and the count of those that it missed", async () => {
  const running = await startLoggingTo("pipe");
  let sent = 0;
  for (; !running.stderr.includes("being dropped") && sent < 10_000; sent += 10)
    await running.send(10, LONG_PATH + "a".repeat(50_000));
  let text = "";
  running.child.stdout.on("data", (more) => (text += more));
  await expect.poll(() => text.slice(-200)).toMatch(/log_dropped.*\n/);
  const lines = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const { count } = lines.find(({ event }) => event === "log_dropped");
  expect(lines.filter(({ status }) => status === 200).length + count).toBe(sent);
});

test.skipIf(process.platform === "win32")(
  "run ends with its command's code while nobody reads standard error",
  async () => {
    const { url } = await startUpstream();
    const script = `
      const { hostname, port } = new URL(process.env.HTTP_PROXY);
      const next = (left) => left === 0 ? process.exit(7) :
        require("http").get({ hostname, port, path: "${LONG_PATH}", agent: false }, (response) => response.resume().on("end", () => next(left - 1)));
      next(100);`;
    const args = ["run", "--log-level", "info", "--", process.execPath, "-e", script];
    const { exited } = await spawnCli(args, ["ignore", "pipe"], url);
    expect((await exited)[0]).toBe(7);
  },
);
