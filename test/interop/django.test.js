/** OAuth 2 and doctor against Django OAuth Toolkit, which refuses a dead token with a bare 403. */
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { cli, launch, startCommand } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { tempFolder } from "../fixtures/files.js";
import { runProxy } from "../fixtures/proxy.js";
import { freePort } from "../fixtures/servers.js";
import { PYTHON } from "./oauthlib.js";

const SECRET = "s3cret+with/signs=";
const MACHINE = { clientId: "machine", grant: "client_credentials" };
const WEB = { clientId: "web", authorizeUrl: "/o/authorize/", revokeUrl: "/o/revoke_token/" };

/** Starts the server, and returns a function that puts a proxy with these settings before it. */
async function startDjango() {
  const script = fileURLToPath(new URL("django_provider.py", import.meta.url));
  const callback = { url: `http://127.0.0.1:${await freePort()}/callback` };
  const server = launch(PYTHON, [script, tempFolder(), SECRET, callback.url]);
  const url = `http://127.0.0.1:${await server.printed(/^(\d+)\n/)}`;
  return async (given) => {
    const usual = { clientSecret: SECRET, tokenUrl: "/o/token/", scope: "read" };
    const oauth2 = { ...usual, ...(given.authorizeUrl && { callback }), ...given };
    const proxy = await runProxy({ upstreams: { api: { url, oauth2 } } });
    const options = { cwd: proxy.folder, env: { COUNTERSIGN_STATE_DIR: proxy.stateDir } };
    const doctor = async (...flags) => {
      const { code, stdout } = await cli(["doctor", "api", "/me", "--json", ...flags], options);
      return { code, ...JSON.parse(stdout) };
    };
    return {
      proxy,
      doctor,
      me: () => call(`${proxy.url}/api/me`),
      endSessions: () => call(`${url}/end-sessions`),
      logout: () => cli(["logout", "api"], options),
      async login() {
        const login = startCommand(["login", "api"], options);
        const page = await login.printed(/(http:\S+)\n/);
        await call((await call(page, { headers: { Cookie: "user=me" } })).headers.location);
        return login.done;
      },
    };
  };
}

test("a login, doctor's renewOn for the 403, a refresh and a revocation", async () => {
  const run = await (await startDjango())(WEB);
  expect((await run.doctor()).message).toContain("the token endpoint accepts it");
  expect((await run.login()).code).toBe(0);
  expect((await run.me()).json()).toEqual({ user: "me" });

  await run.endSessions();
  expect((await run.me()).status).toBe(403);
  await run.proxy.reloadAfter(async () => {
    expect(await run.doctor("--fix")).toMatchObject({ code: 0, fix: { renewOn: [403] } });
  });
  await run.endSessions();
  expect((await run.me()).json()).toEqual({ user: "me" });
  expect((await run.logout()).stdout).toMatch(/revoked/i);
});

test("with client credentials, doctor points to renewOn while the token still works", async () => {
  const configure = await startDjango();
  expect(await (await configure(MACHINE)).doctor()).toMatchObject({
    works: true,
    message: expect.stringContaining('"renewOn": [403]'),
  });
  const run = await configure({ ...MACHINE, renewOn: [403] });
  expect((await run.me()).status).toBe(200);
  await run.endSessions();
  expect((await run.me()).status).toBe(200);
});

test("doctor names each mistake, and offers a fix only where one works", async () => {
  const configure = await startDjango();
  for (const [oauth2, expected] of [
    [
      { ...MACHINE, clientSecret: "wrong" },
      { cause: "client_auth", fix: null },
    ],
    [
      { ...WEB, clientSecret: "wrong" },
      { cause: "client_auth", fix: null },
    ],
    [
      { ...MACHINE, scope: "admin" },
      { cause: "scope", fix: null },
    ],
    // This token gets the same 403 as a dead one, and a renewal does not help.
    [
      { ...MACHINE, scope: "write" },
      { cause: "unknown", fix: null },
    ],
    [
      { ...MACHINE, clientId: "web" },
      { cause: "grant", fix: null },
    ],
    [{ ...MACHINE, tokenFormat: "json" }, { fix: { tokenFormat: "form" } }],
    [{ ...WEB, tokenFormat: "json" }, { fix: { tokenFormat: "form" } }],
    [{ ...WEB, clientAuth: "basic_raw" }, { fix: { clientAuth: "post" } }],
    [{ ...MACHINE, scope: "read write", scopeSeparator: "," }, { fix: { scopeSeparator: " " } }],
  ]) {
    const report = await (await configure(oauth2)).doctor();
    expect(report, JSON.stringify(oauth2)).toMatchObject({
      ...expected,
      code: expected.fix ? 0 : 1,
    });
  }
});

test("a wrong scope shows only to a user who is signed in, and doctor says so", async () => {
  const run = await (await startDjango())({ ...WEB, scope: "admin" });
  expect((await run.doctor()).message).toMatch(/could not check .* the scope/);
  expect(await run.login()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("oauth2.scope"),
  });
});
