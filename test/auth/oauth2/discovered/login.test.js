import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli } from "../../../fixtures/cli.js";
import { tempFolder } from "../../../fixtures/files.js";
import { fieldsOf, MACHINE, startOAuth2 } from "../../../fixtures/oauth2.js";
import { upstreamAt } from "../../../fixtures/proxy.js";
import {
  requireScope,
  startPublished,
  startPublishedApi,
  startRegistrar,
  useUpstream,
} from "../../../fixtures/published-api.js";

test("the commands work before a login, after it, after a restart and after a logout", async () => {
  const { issuer, api, proxy, send, login, cli } = await startPublished();
  const expectNoLogin = async () => {
    expect((await send()).json().error).toBe("login_required");
    expect((await cli(["status"])).stdout).toContain("run: countersign login api");
    expect((await cli(["token", "api"])).stderr).toContain("Run: countersign login api");
    expect((await cli(["logout", "api"])).stdout).toContain("has no stored token");
  };
  expect((await cli(["check"])).code).toBe(0);
  await expectNoLogin();
  expect([...api.requests, ...issuer.requests]).toEqual([]);
  expect((await cli(["doctor", "api", "/"])).stdout).toContain(`The issuer is ${issuer.url}`);
  expect(issuer.sentTo("/register")).toEqual([]);

  const { stdout, consent } = await login();
  expect(stdout).toContain(`The issuer is ${issuer.url}.\nApprove`);
  expect(consent).toMatchObject({ client_id: "client-1", resource: api.url });
  const { text } = await send();
  expect(text).toBe(`Bearer ${(await cli(["token", "api"])).stdout.trim()}`);
  expect((await cli(["status"])).stdout).toContain(`issuer: ${issuer.url}`);
  expect((await cli(["doctor", "api", "/"])).stdout).toContain("already works");
  const restarted = await useUpstream({ url: api.url }, proxy.stateDir);
  expect((await restarted.send()).text).toBe(text);

  await cli(["logout", "api"]);
  await expectNoLogin();
  await cli(["doctor", "api", "/"]);
  expect((await login()).consent).toMatchObject({ redirect_uri: consent.redirect_uri });
  expect(issuer.sentTo("/register")).toHaveLength(1);
});

test("two configs share a registration, and each keeps its own login", async () => {
  const first = await startPublished();
  await first.login();
  const { text } = await first.send();
  const second = await useUpstream({ url: first.api.url }, first.proxy.stateDir);
  expect((await second.login()).consent.client_id).toBe("client-1");
  expect((await second.send()).text).not.toBe(text);
  first.api.document.authorization_servers = [(await startRegistrar()).url];
  await second.login();
  expect((await first.send()).text).toBe(text);
});

test.each([
  ["the config", { scope: "own" }, 'Bearer scope="asked"', [], "own"],
  ["the challenge", {}, 'Bearer realm="a scope=no", scope=asked', [], "asked"],
  ["the metadata", {}, "Bearer", [], "listed more"],
  ["the issuer too", {}, "Bearer", ["offline_access"], "listed more offline_access"],
])("the scope comes from %s", async (_, oauth2, challenge, supported, scope) => {
  const { api, login, cli } = await startPublished({
    oauth2,
    metadata: { scopes_supported: supported },
  });
  api.challenge = challenge;
  api.document.scopes_supported = ["listed", "more"];
  expect((await login()).consent.scope).toBe(scope);
  expect(JSON.parse((await cli(["status", "--json"])).stdout)[0].warnings).toBeUndefined();
});

test.each([
  [undefined, (url) => url.replace("/v1", "/")],
  [true, (url) => url],
  [false, () => undefined],
])("with resource %s, the consent page and the token request agree", async (resource, expected) => {
  const { issuer, api, login } = await startPublished({ oauth2: { resource } });
  api.document.resource = api.url.replace("/v1", "/");
  expect((await login()).consent.resource).toBe(expected(api.url));
  expect(fieldsOf(issuer.sentTo("/token")[0]).resource).toBe(expected(api.url));
});

test("with an issuer, the API is not asked, and with a client, none is registered", async () => {
  const { issuer, api, login } = await startPublished({ oauth2: { clientId: "configured" } });
  const named = await useUpstream({ url: api.url, oauth2: { issuer: issuer.url } });
  expect((await named.login()).consent.resource).toBeUndefined();
  expect(api.requests).toEqual([]);
  expect((await login()).consent.client_id).toBe("configured");
  expect(issuer.sentTo("/register")).toHaveLength(1);
});

test.each([[{}], [{ clientId: "configured" }]])(
  "with %j, an API that publishes nothing leads to the settings to give",
  async (oauth2) => {
    const { api, cli } = await startPublished({ oauth2 });
    api.document = undefined;
    const { code, stderr } = await cli(["login", "api"]);
    expect(stderr).toContain("set clientId and issuer, or clientId, authorizeUrl and tokenUrl");
    expect(code).toBe(2);
  },
);

test.each([
  [{ metadata: { registration_endpoint: undefined } }, "does not register clients"],
  [{ registered: () => ({ client_id: undefined, error: "no" }) }, "refused to register"],
  [{ registered: () => ({ token_endpoint_auth_method: "private_key_jwt" }) }, "signs assertions"],
])("a registration that fails asks for a clientId (%#)", async (options, cause) => {
  const { stderr } = await (await startPublished(options)).cli(["login", "api"]);
  expect(stderr).toMatch(new RegExp(`${cause}.*set oauth2.clientId`));
  expect(stderr).not.toContain("MARKED");
});

describe("a new client is registered", () => {
  test("when the issuer has forgotten the old one, whose login then ends", async () => {
    const { issuer, api, proxy, send, login, cli } = await startPublished();
    await login();
    issuer.clients.clear();
    api.respond = () => ({ status: 401 });
    const advice = /has forgotten the client.*Run: countersign login api\W/;
    expect((await send()).text).toMatch(advice);
    expect((await cli(["doctor", "api", "/"])).stdout).toMatch(advice);
    expect((await cli(["status"])).stdout).toContain("run: countersign login api");
    expect((await login()).consent.client_id).toBe("client-2");
    expect(readFileSync(join(proxy.stateDir, "tokens.json"), "utf8")).not.toContain("client-1");
  });

  test("when the callback's port is taken", async () => {
    const { login } = await startPublished();
    const { port } = new URL((await login()).consent.redirect_uri);
    const occupant = createServer().listen(port, "127.0.0.1");
    onTestFinished(() => void occupant.close());
    expect(await login()).toMatchObject({ code: 0, consent: { client_id: "client-2" } });
  });

  test("when no callback came for the old one", async () => {
    const { cli, issuer } = await startPublished({ oauth2: { callback: { timeoutMs: 1 } } });
    for (const _ of [1, 2]) expect((await cli(["login", "api"])).stderr).toContain("No callback");
    expect(issuer.sentTo("/register")).toHaveLength(2);
  });

  test("when the old one is limited to other scopes", async () => {
    const registered = ({ scope }) => ({ scope });
    const { login } = await startPublished({ oauth2: { scope: "read" }, registered });
    await login();
    expect((await login(["--add-scope", "write"])).consent.client_id).toBe("client-2");
    expect((await login()).consent.client_id).toBe("client-2");
  });
});

describe("--add-scope", () => {
  test("is in the log after insufficient_scope, and keeps the scopes of the login", async () => {
    const { api, proxy, send, login, cli } = await startPublished({ oauth2: { scope: "read" } });
    await login();
    requireScope(api, "write");
    expect((await send()).status).toBe(403);
    await expect
      .poll(() => proxy.logs.at(-1).message)
      .toMatch(/Run: countersign login api --add-scope write --config .+$/);
    await login(["--add-scope", "write"]);
    expect((await send()).status).toBe(200);
    const { consent } = await login(["--add-scope", "a", "--add-scope", "b read"]);
    expect(consent.scope).toBe("read write a b");
    expect((await cli(["status"])).stdout).not.toContain("obtained with");
  });

  test("uses the provider's separator, for a configured issuer too", async () => {
    const issuer = await startRegistrar();
    const oauth2 = { issuer: issuer.url, clientId: "configured", scope: "a", scopeSeparator: "," };
    const { login } = await useUpstream({ url: issuer.url, oauth2 });
    expect((await login(["--add-scope", "b c"])).consent.scope).toBe("a,b,c");
  });

  test("is refused where no login has scopes", async () => {
    const args = ["login", "api", "--add-scope", "write"];
    const machine = await startOAuth2({ oauth2: MACHINE });
    expect((await machine.cli(args)).stderr).toContain("needs no login");
    const cwd = tempFolder({
      "proxy.config.json": { upstreams: { api: upstreamAt(machine.provider.url) } },
    });
    expect((await cli(args, { cwd })).stderr).toContain("no scopes to add");
    expect((await cli([...args, "--from", "api"], { cwd })).code).toBe(2);
  });
});

describe("init --url", () => {
  async function init({ isTerminal = true, input = "", published = true, metadata } = {}) {
    const api = await startPublishedApi((await startRegistrar({ metadata })).url);
    if (!published) api.document = undefined;
    const cwd = tempFolder();
    const result = await cli(["init", "--url", api.url], { cwd, isTerminal, input });
    const written = () => JSON.parse(readFileSync(join(cwd, "proxy.config.json"), "utf8"));
    return { ...result, api, upstream: () => written().upstreams.api };
  }

  test("asks nothing if the API publishes its issuer", async () => {
    const { api, stdout, stderr, upstream } = await init();
    expect(upstream()).toEqual({ url: api.url, oauth2: {} });
    expect(stdout).toMatch(/with the issuer http.*\n\nNext:\n {2}1\. countersign login api\n/);
    expect(stderr).toBe("");
  });

  test("asks only for a client if the issuer registers none", async () => {
    const metadata = { registration_endpoint: undefined };
    const { upstream } = await init({ metadata, input: "id\n\n\n" });
    expect(Object.keys(upstream().oauth2)).toEqual(["clientId"]);
  });

  test("goes on to its questions if the API publishes nothing", async () => {
    expect((await init({ published: false })).stderr).toMatch(/does not publish.*Which one/s);
  });

  test("sends nothing without a terminal", async () => {
    expect((await init({ isTerminal: false })).api.requests).toEqual([]);
  });
});
