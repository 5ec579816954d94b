/** Nobody has to log in again. 4e30dc1 wrote this store for `logins.json`, one entry of each kind. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { call } from "../fixtures/client.js";
import { tempFolder } from "../fixtures/files.js";
import { fieldsOf, json } from "../fixtures/oauth2.js";
import { runProxy } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import { releasedJson, releasedText } from "./releases.js";

const STORE = releasedText("4e30dc1", "tokens.json");
const ENTRIES = JSON.parse(STORE).tokens;
const WRITTEN_AT = Math.max(...ENTRIES.map(({ credentials }) => credentials.obtainedAt));
const WORKING = ENTRIES.filter(({ credentials }) => !credentials.isRefused);

async function openRelease({ hoursLater = 0, paste = "test-second-paste" } = {}) {
  vi.useFakeTimers({ toFake: ["Date"], now: WRITTEN_AT + 1000 + hoursLater * 3_600_000 });
  onTestFinished(() => void vi.useRealTimers());
  const provider = await startUpstream((request) =>
    request.target.endsWith("/token")
      ? json({ access_token: `after-${fieldsOf(request).refresh_token}`, refresh_token: "next" })
      : { body: request.headers.authorization },
  );
  const settings = releasedJson("4e30dc1", "logins.json");
  const proxy = await runProxy(settings, {
    stateDir: tempFolder({ "tokens.json": STORE }),
    files: { ".env": `PROVIDER=${new URL(provider.url).host}\nPASTE=${paste}\n` },
  });
  return { proxy, settings, provider, send: (name) => call(`${proxy.url}/${name}/me`) };
}

test("each stored token is sent as it is", async () => {
  const { send, provider, proxy } = await openRelease();
  for (const { upstream, credentials } of WORKING)
    expect((await send(upstream)).text).toContain(credentials.accessToken ?? credentials.token);
  expect(provider.requests).toHaveLength(WORKING.length);
  expect(provider.requests.filter(({ headers }) => headers.dpop)).toHaveLength(1);
  const logins = Object.fromEntries(proxy.upstreams().map(({ name, login }) => [name, login]));
  expect(logins.code.extra).toEqual({ scope: "read", instance_url: "https://eu.crm.example" });
  expect(logins.refused.state).toBe("login_required");
});

test("each expired token is renewed with its own refresh token", async () => {
  const { send } = await openRelease({ hoursLater: 2 });
  for (const { upstream, credentials } of WORKING) {
    if (credentials.refreshToken)
      expect((await send(upstream)).text).toContain(`after-${credentials.refreshToken}`);
  }
});

test("an entry that took over from one paste to the next does not serve the earlier paste", async () => {
  const { send } = await openRelease({ paste: "test-first-paste" });
  expect((await send("pasted-twice")).text).toBe("Bearer after-test-first-paste");
});

test("adopted entries keep their tokens, and the format that the release reads", async () => {
  const { send, proxy } = await openRelease();
  for (const { upstream } of WORKING) await send(upstream);
  const store = JSON.parse(readFileSync(join(proxy.stateDir, "tokens.json"), "utf8"));
  expect(store).toMatchObject({ version: 1, tokens: ENTRIES });
  expect(store.tokens.filter(({ issuer }) => issuer)).toHaveLength(WORKING.length);
});
