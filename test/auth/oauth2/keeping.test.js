/** A rotated refresh token is the user's only copy, at every point between the request and the store. */
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { startCli } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { json, startOAuth2 } from "../../fixtures/oauth2.js";
import { runProxy } from "../../fixtures/proxy.js";

/** An expired login at a provider that ends it when a token is used twice. `meanwhile` runs before each response. */
async function rotating(meanwhile = () => {}, options = {}) {
  const used = [];
  const token = async ({ refresh_token: given }) => {
    const isReuse = used.includes(given);
    const count = used.push(given);
    await meanwhile(count);
    if (isReuse) return json({ error: "invalid_grant" }, 400);
    return json({
      access_token: `access-${count}`,
      refresh_token: `refresh-${count}`,
      expires_in: options.life ?? 3600,
    });
  };
  const run = await startOAuth2({ token, ...options });
  await run.loggedIn(-1);
  const spawnProxy = async () => {
    const process = startCli([], run.options);
    const url = await process.printed(/Listening on ([^"]+)/);
    return { ...process, send: () => call(`${url}/api`) };
  };
  return { ...run, used, spawnProxy };
}

const tokenFiles = (folder) => readdirSync(folder).filter((name) => name.startsWith("tokens"));

/** Root may write anywhere, so a file takes the folder's place. Gives the function that undoes it. */
function block(folder) {
  renameSync(folder, `${folder}.away`);
  writeFileSync(folder, "");
  return () => {
    rmSync(folder);
    renameSync(`${folder}.away`, folder);
  };
}

test("a token that cannot be written serves from memory, keeps other proxies off, and is stored later", async () => {
  let unblock;
  const run = await rotating(
    (count) => {
      if (count === 1) unblock = block(run.proxy.stateDir);
    },
    { life: 0.001 },
  );
  const { send, proxy, stored, used, config } = run;
  const other = await runProxy({ upstreams: { api: config } }, { stateDir: proxy.stateDir });
  expect([(await send()).text, (await send()).text]).toEqual([
    "Bearer access-1",
    "Bearer access-2",
  ]);
  expect(proxy.logs.filter(({ message }) => message.includes("in memory only"))).toHaveLength(1);
  unblock();
  expect((await call(`${other.url}/api`)).text).toBe("Bearer access-3");
  expect([used, stored().refreshToken]).toEqual([
    ["refresh-0", "refresh-1", "refresh-2"],
    "refresh-3",
  ]);
  expect(proxy.logs.some(({ message }) => message.includes("is stored now"))).toBe(true);
});

test("a stored token is not spent while its successor could not be stored", async () => {
  const { send, used, store } = await rotating();
  writeFileSync(`${store.path}.lock`, "");
  expect([(await send()).status, used]).toEqual([503, []]);
  rmSync(`${store.path}.lock`);
  expect((await send()).text).toBe("Bearer access-1");
});

test("a proxy that is suspended for longer than its timeout keeps the login, for itself and another", async () => {
  const run = await rotating((count) => count === 1 && sleeper.child.kill("SIGSTOP"), {
    upstream: { timeoutMs: 3000 },
  });
  const sleeper = await run.spawnProxy();
  onTestFinished(() => void sleeper.child.kill("SIGCONT"));
  const first = sleeper.send();
  await expect.poll(() => run.used).toHaveLength(1);
  const waiting = run.send();
  await sleep(9000);
  sleeper.child.kill("SIGCONT");
  expect([(await first).text, (await waiting).error]).toEqual([
    "Bearer access-1",
    "token_refresh_failed",
  ]);
  expect([(await run.send()).text, run.used]).toEqual(["Bearer access-1", ["refresh-0"]]);
});

test("a response that comes after the request has timed out is stored", async () => {
  let response;
  const { send, stored } = await rotating(
    () =>
      new Promise((resolve) => {
        response = resolve;
      }),
    { upstream: { timeoutMs: 200 } },
  );
  expect((await send()).error).toBe("token_refresh_failed");
  await expect.poll(() => response).toBeDefined();
  response();
  await expect.poll(() => stored().refreshToken).toBe("refresh-1");
});

test.for([
  ["SIGTERM", "start"],
  ["SIGHUP", "start"],
  ["SIGINT", "token"],
])("%s during a refresh lets %s store the response first", async ([signal, command]) => {
  const run = await rotating(() => {
    process.child.kill(signal);
    return sleep(700);
  });
  const process =
    command === "start" ? await run.spawnProxy() : startCli(["token", "api"], run.options);
  await process.send?.().catch(() => {});
  await process.done;
  expect(run.stored().refreshToken).toBe("refresh-1");
});

test("after a kill before the response, the lock is taken over and the stored token is tried and kept", async () => {
  const run = await rotating((count) => count === 1 && killed.child.kill("SIGKILL"));
  const killed = await run.spawnProxy();
  await killed.send().catch(() => killed.done);
  expect([(await run.send()).error, run.used, run.stored().refreshToken]).toEqual([
    "login_required",
    ["refresh-0", "refresh-0"],
    "refresh-0",
  ]);
});

test("after a kill between writing and renaming, the written token is taken up", async () => {
  const { store, send, used } = await rotating();
  const next = readFileSync(store.path, "utf8").replace("refresh-0", "written");
  writeFileSync(`${store.path}.0123456789ab.tmp`, next);
  writeFileSync(`${store.path}.ba9876543210.tmp`, next.slice(0, 50));
  await send();
  expect([used, tokenFiles(store.folder)]).toEqual([["written"], ["tokens.json"]]);
});

test("a rotated token is kept from a response whose access token is of no use", async () => {
  const { send, stored, loggedIn } = await startOAuth2({
    token: () => json({ access_token: "", refresh_token: "next" }),
  });
  await loggedIn(-1);
  expect([(await send()).error, stored().refreshToken]).toEqual(["token_refresh_failed", "next"]);
});

test("a login that is made during a refresh stands", async () => {
  const run = await rotating(() =>
    writeFileSync(
      run.store.path,
      readFileSync(run.store.path, "utf8").replace("refresh-0", "new-login"),
    ),
  );
  await run.send();
  expect(run.stored().refreshToken).toBe("new-login");
});

test.for([86_400_000, -86_400_000])(
  "a clock that jumps by %i ms during a refresh loses nothing",
  async (jump) => {
    onTestFinished(() => void vi.useRealTimers());
    const { send, used, stored, config, proxy } = await rotating(() => {
      vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + jump });
      return sleep(300);
    });
    const other = await runProxy({ upstreams: { api: config } }, { stateDir: proxy.stateDir });
    const responses = await Promise.all([send(), call(`${other.url}/api`)]);
    expect([responses.map(({ status }) => status), used, stored().refreshToken]).toEqual([
      [200, 200],
      ["refresh-0"],
      "refresh-1",
    ]);
  },
);

test("a lock that is left over, dated an hour ahead, is taken over", async () => {
  const { login, proxy } = await startOAuth2({});
  const lock = join(proxy.stateDir, "tokens.json.lock");
  mkdirSync(lock);
  utimesSync(lock, Date.now() / 1000 + 3600, Date.now() / 1000 + 3600);
  expect([(await login()).code, tokenFiles(proxy.stateDir)]).toEqual([0, ["tokens.json"]]);
});

test("token waits for a store that comes back", async () => {
  const run = await rotating(() => void setTimeout(block(run.proxy.stateDir), 1500));
  expect(await run.cli(["token", "api"])).toMatchObject({ code: 0, stdout: "access-1\n" });
  expect(run.stored().refreshToken).toBe("refresh-1");
});
