/** Whose login a config uses, as its user sees it. */
import { cpSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../../src/config/load.js";
import { startAccounts } from "../../fixtures/accounts.js";
import { cli, startCli } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { tempFolder, write } from "../../fixtures/files.js";
import { fieldsOf, json, numbered, startOAuth2 } from "../../fixtures/oauth2.js";
import { runProxy, upstreamAt, withFreePorts } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const optionsFor = (cwd, stateDir) => ({ cwd, env: { COUNTERSIGN_STATE_DIR: stateDir } });

async function openProject(api, stateDir = tempFolder()) {
  const proxy = await runProxy({ upstreams: { api } }, { stateDir });
  const run = (args, input) => cli(args, { ...optionsFor(proxy.folder, stateDir), input });
  return {
    ...proxy,
    run,
    edit: (next) => proxy.rewrite({ upstreams: { api: next } }),
    logIn: (account) => run(["login", "api"], `${account}\npassword\n`),
    status: async () => (await run(["status"], "")).stdout,
    async who(name = "api") {
      const response = await call(`${proxy.url}/${name}`);
      return response.error ?? response.text;
    },
  };
}

test("each paste has its own line of successors", async () => {
  const provider = await startAccounts();
  const [ann, bob] = ["ann", "bob"].map((name) =>
    provider.upstream({ refreshToken: provider.tokenFor(name) }),
  );
  const project = await openProject(ann);
  const seen = [await project.who()];
  for (const settings of [bob, ann]) {
    await project.edit(settings);
    seen.push(await project.who());
  }
  expect([seen, provider.faults]).toEqual([["one/ann", "one/bob", "one/ann"], []]);
});

test("with a store that cannot be written, each line goes on in memory and is stored later", async () => {
  const provider = await startAccounts({ lifeSeconds: 0.001 });
  const [ann, bob] = ["ann", "bob"].map((name) =>
    provider.upstream({ refreshToken: provider.tokenFor(name) }),
  );
  const project = await openProject(ann);
  const path = join(project.stateDir, "tokens.json");
  write(`${path}.lock`, "");
  const seen = [await project.who()];
  await project.rewrite({ upstreams: { api: bob, twin: ann } });
  for (const name of ["api", "twin", "api"]) seen.push(await project.who(name));
  expect([seen, provider.faults]).toEqual([["one/ann", "one/bob", "one/ann", "one/bob"], []]);
  rmSync(`${path}.lock`);
  await project.close();
  const { tokens } = JSON.parse(readFileSync(path));
  const stored = tokens.map(({ credentials }) => credentials.refreshToken);
  expect(stored).toEqual(["refresh-5", "refresh-6"]);
});

test("a paste that is logged out is not sent again", async () => {
  const provider = await startAccounts();
  const project = await openProject(provider.upstream({ refreshToken: provider.tokenFor("ann") }));
  await project.who();
  await project.run(["logout", "api"], "");
  expect([await project.who(), provider.faults]).toEqual(["login_required", []]);
  expect(await project.status()).toContain("Paste a new token");
});

test("one paste under two names is sent once, and not for another API", async () => {
  const provider = await startAccounts({ isSlow: () => true });
  const api = provider.upstream({ refreshToken: provider.tokenFor("ann") });
  const other = { ...api, url: (await startUpstream()).url };
  other.oauth2 = { ...api.oauth2, tokenUrl: `${provider.url}/one/token`, revokeUrl: null };
  const project = await openProject(api);
  await project.rewrite({ upstreams: { api, twin: api, other } });
  expect(await Promise.all(["api", "twin"].map(project.who))).toEqual(["one/ann", "one/ann"]);
  expect((await call(`${project.url}/other`)).text).toContain("was spent for");
  expect(provider.tokenRequests).toHaveLength(1);
});

test("two names with one paste and different params do not refresh in turn", async () => {
  const provider = await startAccounts();
  const refreshToken = provider.tokenFor("ann");
  const [api, twin] = ["a", "b"].map((audience) =>
    provider.upstream({ refreshToken, params: { audience } }),
  );
  const project = await openProject(api);
  await project.rewrite({ upstreams: { api, twin } });
  for (const name of ["api", "twin", "api", "twin"])
    expect(await project.who(name)).toBe("one/ann");
  expect(provider.tokenRequests.map(({ audience }) => audience)).toEqual(["a", "b"]);
  const sent = provider.requests.filter(({ method }) => method === "GET");
  const [first, second, ...later] = sent.map(({ headers }) => headers.authorization);
  expect([first === second, later]).toEqual([false, [first, second]]);
});

test("a stored token that is copied into another config stays one line", async () => {
  const provider = await startAccounts({ lifeSeconds: 0.001 });
  const first = await openProject(provider.upstream());
  await first.logIn("ann");
  const second = await openProject(
    provider.upstream({ refreshToken: "refresh-1" }),
    first.stateDir,
  );
  for (const project of [second, first, second]) expect(await project.who()).toBe("one/ann");
  await first.run(["logout", "api"], "");
  expect([await first.who(), await second.who()]).toEqual(["login_required", "one/ann"]);
  expect(provider.faults).toEqual([]);
});

test("a paste that does not rotate serves two APIs, each with its own access token", async () => {
  let count = 0;
  const { proxy, config, provider } = await startOAuth2({
    token: () => json({ access_token: `access-${++count}` }),
    oauth2: { refreshToken: "lasting" },
  });
  const second = await startUpstream(({ headers }) => ({ body: headers.authorization }));
  const oauth2 = { ...config.oauth2, tokenUrl: `${provider.url}/token` };
  await proxy.rewrite({ upstreams: { api: config, second: { url: second.url, oauth2 } } });
  const seen = [];
  for (const name of ["api", "second", "api"]) seen.push((await call(`${proxy.url}/${name}`)).text);
  expect(seen).toEqual(["Bearer access-1", "Bearer access-2", "Bearer access-1"]);
});

test("two processes with two names for one rotating line never send a token twice", async () => {
  const provider = await startAccounts({ lifeSeconds: 0.001, isSlow: () => true });
  const settings = provider.upstream({ refreshToken: provider.tokenFor("ann") });
  const stateDir = tempFolder();
  const urls = await Promise.all(
    ["first", "second"].map(async (name) => {
      const config = withFreePorts({ upstreams: { [name]: settings } });
      const folder = tempFolder({ "proxy.config.json": config });
      const proxy = startCli([], optionsFor(folder, stateDir));
      return `${await proxy.printed(/Listening on ([^"]+)/)}/${name}`;
    }),
  );
  for (let round = 0; round < 4; round++) {
    const responses = await Promise.all(urls.map((url) => call(url)));
    expect(responses.map(({ text }) => text)).toEqual(["one/ann", "one/ann"]);
  }
  expect(provider.faults).toEqual([]);
  expect(provider.tokenRequests.length).toBeGreaterThanOrEqual(4);
});

test("a second project borrows a login, and neither its login nor its logout touches that", async () => {
  const provider = await startAccounts();
  const first = await openProject(provider.upstream());
  const second = await openProject(provider.upstream(), first.stateDir);
  const both = () => Promise.all([first.who(), second.who()]);
  await first.logIn("ann");
  expect(await both()).toEqual(["one/ann", "one/ann"]);
  const [state] = JSON.parse((await second.run(["status", "--json"], "")).stdout);
  const { configFile } = loadConfig({ file: first.file }).upstreams.get("api");
  expect(state).toMatchObject({ account: "ann", madeBy: configFile });
  expect(await second.status()).toContain(configFile);
  expect((await second.run(["logout", "api"], "")).stdout).toContain("That config keeps it");
  expect(await both()).toEqual(["one/ann", "login_required"]);
  await second.logIn("bob");
  expect(await both()).toEqual(["one/ann", "one/bob"]);
  await first.run(["logout", "api"], "");
  expect(await both()).toEqual(["login_required", "one/bob"]);
});

test("projects that are moved together each keep their login, and can end it", async () => {
  const provider = await startAccounts();
  const [root, stateDir] = [tempFolder(), tempFolder()];
  const template = tempFolder({ "proxy.config.json": { upstreams: { api: provider.upstream() } } });
  const run = (parent, name, args, input = "") =>
    cli(args, { ...optionsFor(join(root, parent, name), stateDir), input });
  for (const name of ["ann", "bob"]) {
    cpSync(template, join(root, "old", name), { recursive: true });
    await run("old", name, ["login", "api"], `${name}\npassword\n`);
  }
  renameSync(join(root, "old"), join(root, "new"));
  for (const name of ["bob", "ann"]) {
    expect((await run("new", name, ["status"])).stdout).toContain(`account: ${name}`);
    expect((await run("new", name, ["logout", "api"])).stdout).toContain("has revoked it");
  }
});

test("OAuth 1 logins belong to their config file and their issuer too", async () => {
  let count = 0;
  const provider = await startUpstream(({ target, headers }) => ({
    body: target.endsWith("/access")
      ? `oauth_token=token-${++count}&oauth_token_secret=secret&screen_name=user-${count}`
      : /oauth_token="([^"]+)"/.exec(headers.authorization)[1],
  }));
  const at = (accessTokenUrl) =>
    upstreamAt(provider.url, {
      oauth1: { token: null, tokenSecret: null, login: { xauth: true, accessTokenUrl } },
    });
  const first = await openProject(at("/one/access"));
  const second = await openProject(at("/one/access"), first.stateDir);
  await first.logIn("ann");
  await second.logIn("bob");
  expect([await first.who(), await second.who()]).toEqual(["token-1", "token-2"]);
  expect(await second.status()).toContain("account: user-2");
  await first.edit(at("/two/access"));
  expect(await first.who()).toBe("login_required");
  await first.edit(at("/one/access"));
  expect(await first.who()).toBe("token-1");
});

test.for([
  ["tenant", { issuer: "two" }],
  ["refresh host", { steps: { refresh: { url: "https://elsewhere.invalid/refresh" } } }],
  ["resource", { resource: "https://other.example" }],
  ["revocation host", { revokeUrl: "https://elsewhere.invalid/revoke" }],
])(
  "after a change of %s nothing is sent, and changing back restores the login",
  async ([, change]) => {
    const provider = await startAccounts();
    const project = await openProject(provider.upstream());
    await project.logIn("ann");
    await project.edit(provider.upstream(change));
    expect([await project.who(), provider.requests.length]).toEqual(["login_required", 1]);
    expect(await project.status()).toContain(`is from ${provider.url}/one/token`);
    await project.edit(provider.upstream({}, { hosts: ["files.api.example"] }));
    expect(await project.who()).toBe("one/ann");
  },
);

test("an entry of an earlier release is bound to the settings that first use it", async () => {
  const provider = await startAccounts();
  const project = await openProject(provider.upstream());
  await project.logIn("ann");
  const path = join(project.stateDir, "tokens.json");
  const [{ upstream, origin, client, credentials }] = JSON.parse(readFileSync(path)).tokens;
  write(path, { version: 1, tokens: [{ upstream, origin, client, credentials }] });
  expect(await project.who()).toBe("one/ann");
  await project.edit(provider.upstream({ issuer: "two" }));
  expect(await project.who()).toBe("login_required");
});

test.for([{ issuer: "two" }, { scope: "write" }, { params: { audience: "other" } }])(
  "with the password in the config, a change to %j gets a new token",
  async (change) => {
    const provider = await startAccounts();
    const user = { username: "ann", password: "password" };
    const project = await openProject(provider.upstream(user));
    await project.who();
    await project.edit(provider.upstream({ ...user, ...change }));
    expect([await project.who(), await project.who()]).toEqual(
      Array(2).fill(`${change.issuer ?? "one"}/ann`),
    );
    expect(provider.tokenRequests.map(({ grant_type }) => grant_type)).toEqual([
      "password",
      "password",
    ]);
  },
);

test("with a paste, a change of params gets a new token by a refresh", async () => {
  const provider = await startAccounts();
  const refreshToken = provider.tokenFor("ann");
  const project = await openProject(provider.upstream({ refreshToken }));
  await project.who();
  await project.edit(provider.upstream({ refreshToken, params: { audience: "other" } }));
  expect([await project.who(), await project.who()]).toEqual(["one/ann", "one/ann"]);
  expect(provider.tokenRequests.map(({ audience }) => audience)).toEqual([undefined, "other"]);
});

test.for([
  [{ scope: "read write" }, 'scope "list read", and the config now has "read write"'],
  [{ params: { audience: "MARKED" } }, "other params"],
  [{ authorizeParams: { audience: "MARKED" } }, "authorizeParams"],
  [{ steps: { token: { headers: { "X-Tenant": "MARKED" } } } }, "step headers"],
  [{ tokenField: "id_token" }, 'tokenField "access_token", and the config now has "id_token"'],
])(
  "a login serves on after a change to %j, and the difference is named",
  async ([change, words]) => {
    const provider = await startAccounts();
    const project = await openProject(provider.upstream({ scope: "read list" }));
    await project.logIn("ann");
    await project.edit(provider.upstream({ scope: ["list", "read"], ...change }));
    expect(await project.who()).toBe("one/ann");
    const [{ notices }] = project.upstreams();
    const logged = project.logs.filter(({ event }) => event === "login");
    expect([notices.length, logged.length]).toEqual([1, 1]);
    for (const text of [await project.status(), notices[0].text, logged[0].message]) {
      expect(text).toContain(words);
      expect(text).toContain("countersign login api");
    }
    expect(readFileSync(join(project.stateDir, "tokens.json"), "utf8")).not.toContain("MARKED");
  },
);

const idToken = (claims) => `e30.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.c2ln`;

test.for([
  [{ id_token: idToken({ sub: "7", email: "ann@example.com" }) }, "ann@example.com"],
  [{ id_token: idToken({ sub: "subject-7" }) }, "subject-7"],
  [{ id_token: "no JWT", athlete: { id: 7, username: "ann" } }, "ann"],
  [{ authed_user: { id: "U7" } }, "U7"],
])("status shows the account in %j, also after a refresh", async ([fields, account]) => {
  const next = numbered();
  const { login, cli, send } = await startOAuth2({
    token: ({ code }) => (code ? numbered({ ...fields, expires_in: 0.001 })() : next()),
  });
  await login();
  await send();
  expect((await cli(["status"])).stdout).toContain(`account: ${account}\n`);
});

test("one OAuth 1 token is exchanged again only with --force, under any name", async () => {
  const { cli, proxy, config, provider, tokenRequests, send } = await startOAuth2({
    token: numbered({ expires_in: 0.001 }),
  });
  const old = upstreamAt(provider.url);
  const other = upstreamAt(provider.url, { oauth1: { token: "other-token" } });
  await proxy.rewrite({ upstreams: { api: config, second: config, third: config, old, other } });
  await cli(["login", "api", "--from", "old"]);
  await send();
  expect(await cli(["login", "second", "--from", "old"])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/exchanged already, for "api".*--force/),
  });
  expect((await cli(["login", "third", "--from", "other"])).code).toBe(0);
  expect((await cli(["login", "second", "--from", "old", "--force"])).code).toBe(0);
  expect(tokenRequests().filter((request) => fieldsOf(request).subject_token)).toHaveLength(3);
});
