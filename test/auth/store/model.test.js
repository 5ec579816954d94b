/**
 * Runs random sequences of what users do, and compares the result with a model of whose login each
 * config uses. SEEDS=500 runs more of them.
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { CredentialSource } from "../../../src/auth/credential-source.js";
import { TokenStore } from "../../../src/auth/store/store.js";
import { loadConfig } from "../../../src/config/load.js";
import { loginAs, startAccounts } from "../../fixtures/accounts.js";
import { casesOf } from "../../fixtures/cases.js";
import { call } from "../../fixtures/client.js";
import { tempFolder, write } from "../../fixtures/files.js";

const SEEDS = Array.from({ length: casesOf(8) }, (_, index) => index + 1);
const STEPS = 50;
const [ACCOUNTS, ISSUERS, NAMES] = [
  ["ann", "bob"],
  ["one", "two"],
  ["api", "api", "api", "renamed"],
];

function picker(seed) {
  let state = seed * 7919;
  return (choices) => {
    state = (state * 48_271) % 2_147_483_647;
    return choices[state % choices.length];
  };
}

/** One folder with a config, and the process that serves it. */
class Project {
  settings = { name: "api", issuer: "one", scope: "read", paste: undefined };
  file = join(tempFolder(), "proxy.config.json");

  constructor(provider, stateDir) {
    Object.assign(this, { provider, stateDir });
    this.source = new CredentialSource(new TokenStore(stateDir));
    this.edit({});
  }

  edit(change) {
    const { name, paste, ...oauth2 } = Object.assign(this.settings, change);
    const upstream = this.provider.upstream({ ...oauth2, refreshToken: paste?.token });
    write(this.file, { upstreams: { [name]: upstream } });
    const before = this.upstream;
    this.upstream = loadConfig({ file: this.file }).upstreams.get(name);
    this.source.carryOver(before, this.upstream);
  }

  async restart() {
    expect(await this.source.close()).toBe(true);
    this.source = new CredentialSource(new TokenStore(this.stateDir));
  }

  get session() {
    return this.source.sessionOf(this.upstream);
  }

  /** Returns who the API takes a request for. */
  async request() {
    try {
      const headers = { Authorization: `Bearer ${await this.session.accessToken()}` };
      return (await call(this.provider.url, { headers })).text;
    } catch (error) {
      if (error.code !== "login_required") throw error;
      return "refused";
    }
  }
}

/** Holds every login and every used paste that should exist, and knows nothing of tokens. */
class Model {
  held = [];

  /** Returns what a config may use. Where it names no account, there may be a choice. */
  usableBy(project) {
    const { name, issuer, paste } = project.settings;
    const here = this.held.filter((item) => item.name === name && item.issuer === issuer);
    const own = here.find((item) => item.project === project && !item.token);
    if (paste && own?.madeOver === paste) return [own];
    if (paste) return paste.issuer === issuer && !paste.isEnded ? [paste] : [];
    return own ? [own] : here.filter((item) => !item.leftBy.has(project));
  }

  /** Returns the results that a request may have. */
  outcomes(project) {
    const usable = this.usableBy(project);
    const accounts = usable.map(({ issuer, account }) => `${issuer}/${account}`);
    const isOpen = usable.length > 1 && usable.some(({ token }) => token);
    return usable.length === 0 || isOpen ? [...accounts, "refused"] : accounts;
  }

  add(project, item) {
    const { name, issuer } = project.settings;
    this.held.push(Object.assign(item, { project, name, issuer, leftBy: new Set() }));
  }

  logIn(project, account) {
    const { name, issuer, paste } = project.settings;
    const isReplaced = (item) =>
      !item.token && item.project === project && item.name === name && item.issuer === issuer;
    const earlier = this.held.find(isReplaced);
    if (earlier) Object.assign(earlier, { account, madeOver: paste });
    else this.add(project, { account, madeOver: paste });
  }

  logOut(project, used) {
    const { name, issuer, paste } = project.settings;
    if (used === undefined) return;
    if (used === paste || used.project === project) used.isEnded = true;
    this.held = this.held.filter((item) => !item.isEnded);
    for (const item of this.held)
      if (item.name === name && item.issuer === issuer) item.leftBy.add(project);
  }
}

test.for(SEEDS)("each request acts as its config says, and no login is lost: %i", async (seed) => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const pick = picker(seed);
  const isSlow = () =>
    projects[0].settings.paste && projects[0].settings.paste === projects[1].settings.paste;
  const [provider, stateDir, model] = [await startAccounts({ isSlow }), tempFolder(), new Model()];
  const projects = [new Project(provider, stateDir), new Project(provider, stateDir)];
  const pastes = [];

  const actions = {
    async pasteNew(project) {
      const [account, { issuer }] = [pick(ACCOUNTS), project.settings];
      const paste = { account, token: provider.tokenFor(account, issuer) };
      pastes.push(paste);
      model.add(project, paste);
      project.edit({ paste });
      // The store learns of a paste at its first use.
      await project.request();
    },
    pasteAgain: (project) => project.edit({ paste: pick([...pastes, undefined]) }),
    copyOtherUnderNewName(project) {
      const { name, ...settings } = projects.find((other) => other !== project).settings;
      project.edit({ ...settings, name: NAMES.find((other) => other !== name) });
      actions.letTokensExpire();
    },
    removePaste: (project) => project.edit({ paste: undefined }),
    async logIn(project) {
      const account = pick(ACCOUNTS);
      await project.session.login(loginAs(account));
      model.logIn(project, account);
    },
    async logOut(project) {
      const usable = model.usableBy(project);
      if (usable.length > 1) return;
      await project.session.logout();
      model.logOut(project, usable[0]);
    },
    changeIssuer: (project) => project.edit({ issuer: pick(ISSUERS) }),
    changeScope: (project) => project.edit({ scope: pick(["read", "write"]) }),
    rename: (project) => project.edit({ name: pick(NAMES) }),
    letTokensExpire: () => vi.setSystemTime(Date.now() + 7_200_000),
    restart: (project) => project.restart(),
  };

  const history = [];
  for (let step = 0; step < STEPS; step++) {
    const [action, index] = [pick(Object.keys(actions)), pick([0, 1])];
    history.push(`${action}(${index})`);
    await actions[action](projects[index]);
    const results = await Promise.all(projects.map((project) => project.request()));
    const after = `after ${history.join(" ")}`;
    expect(provider.faults, after).toEqual([]);
    for (const [index, project] of projects.entries())
      expect(model.outcomes(project), `project ${index} ${after}`).toContain(results[index]);
    const tokens = storedRefreshTokens(stateDir);
    expect([tokens.length, new Set(tokens).size], after).toEqual(Array(2).fill(model.held.length));
  }

  vi.setSystemTime(Date.now() + 7_200_000);
  for (const item of model.held) {
    const { project, name, issuer, account, token } = item;
    project.edit({ name, issuer, paste: token ? item : undefined });
    if (model.usableBy(project)[0] === item)
      expect(await project.request()).toBe(`${issuer}/${account}`);
  }
  expect(provider.faults).toEqual([]);
});

function storedRefreshTokens(stateDir) {
  const { path } = new TokenStore(stateDir);
  const { tokens } = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : { tokens: [] };
  return tokens.flatMap(({ credentials }) => credentials.refreshToken ?? []);
}
