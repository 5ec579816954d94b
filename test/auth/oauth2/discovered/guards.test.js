/** The API is not trusted to say where our secrets go. */
import dns from "node:dns";
import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { CredentialSource } from "../../../../src/auth/credential-source.js";
import { TokenStore } from "../../../../src/auth/store/store.js";
import { loadConfig } from "../../../../src/config/load.js";
import { json, MACHINE } from "../../../fixtures/oauth2.js";
import {
  METADATA_PATH,
  REGISTERED_SECRET,
  requireScope,
  startPublished,
  startPublishedApi,
  startRegistrar,
  useUpstream,
} from "../../../fixtures/published-api.js";
import { startUpstream, tlsIdentity, UNRESOLVABLE_HOST } from "../../../fixtures/servers.js";

const CONFIGURED = { clientId: "configured", clientSecret: "MARKED-configured-secret" };

test("an issuer that the API names later gets nothing until the next login", async () => {
  const { issuer, api, proxy, login, cli } = await startPublished();
  await login();
  const other = await startRegistrar();
  api.document.authorization_servers = [other.url];
  api.respond = () => ({ status: 401 });
  await (await useUpstream({ url: api.url }, proxy.stateDir)).send();
  expect(issuer.sentTo("/token")).toHaveLength(2);
  expect(other.requests).toEqual([]);

  expect((await cli(["doctor", "api", "/"])).stdout).toContain(`The issuer is ${other.url}`);
  expect(other.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  expect((await login()).stdout).toContain(`${other.url}. Until now it was ${issuer.url}.`);
  expect(
    other
      .sentTo("/token")
      .map(({ body }) => String(body))
      .join(),
  ).not.toContain("refresh-token");
});

describe("a configured secret", () => {
  const startMachine = () => startPublished({ oauth2: { ...CONFIGURED, ...MACHINE } });

  test("goes to the issuer that is found at first use, which is shown once", async () => {
    const { issuer, proxy, send } = await startMachine();
    const responses = await Promise.all([send(), send(), send()]);
    expect(responses.map(({ status }) => status)).toEqual([200, 200, 200]);
    expect(issuer.sentTo("/token")).toHaveLength(1);
    const lines = proxy.logs.filter(({ message }) => message.includes(`names ${issuer.url} as`));
    expect(lines).toHaveLength(1);
  });

  test.each(["token api", "doctor api /", "login api"])(
    "needs no question at the first use by %s",
    async (command) => {
      const { issuer, cli } = await startMachine();
      const { code, stdout, stderr } = await cli(command.split(" "));
      expect([code, stdout + stderr]).toEqual([0, expect.stringContaining(issuer.url)]);
    },
  );

  test("goes to another issuer only after the user has agreed to it by name", async () => {
    const { api, send, cli } = await startMachine();
    await send();
    const other = await startRegistrar();
    api.document.authorization_servers = [other.url];
    expect((await cli(["token", "api"])).code).toBe(0);
    expect((await cli(["login", "api"])).code).toBe(1);
    const refused = await cli(["login", "api"], { input: "no\n" });
    expect(refused.stderr).toContain(`Send the credentials in the config to ${other.url}?`);
    expect(other.sentTo("/token")).toEqual([]);

    expect((await cli(["login", "api"], { input: "yes\n" })).code).toBe(0);
    expect(other.sentTo("/token")).toHaveLength(1);
  });

  test("stays pinned when the upstream gets another name or path", async () => {
    const { api, proxy, send } = await startMachine();
    await send();
    const other = await startRegistrar();
    api.document.authorization_servers = [other.url];
    const edited = { url: `${api.url}/notes`, oauth2: { ...CONFIGURED, ...MACHINE } };
    const project = await useUpstream(edited, proxy.stateDir);
    expect((await project.cli(["token", "api"])).stderr).toContain("This client is pinned to");
    expect((await project.cli(["login", "api"], { input: "no\n" })).code).toBe(1);
    expect(other.sentTo("/token")).toEqual([]);

    await project.cli(["login", "api"], { input: "yes\n" });
    expect((await project.send()).status).toBe(200);
  });

  test.each([429, 503])("is not pinned to the API while its metadata gives %i", async (status) => {
    const api = await startRegistrar();
    api.routes[METADATA_PATH] = () => ({ status });
    const { cli } = await useUpstream({ url: api.url, oauth2: { ...CONFIGURED, ...MACHINE } });
    expect((await cli(["token", "api"])).stderr).toContain(`${METADATA_PATH} (status ${status})`);
    expect(api.sentTo("/token")).toEqual([]);
  });

  test.each([
    [CONFIGURED, 0],
    [{}, 1],
  ])(
    "keeps the browser from opening another issuer's page by itself (%#)",
    async (given, opened) => {
      const { api, proxy, login } = await startPublished({ oauth2: given });
      await login();
      api.document.authorization_servers = [(await startRegistrar()).url];
      const upstream = loadConfig({ file: proxy.file }).upstreams.get("api");
      const impatient = { ...upstream, auth: { ...upstream.auth, callback: { timeoutMs: 1 } } };
      const session = new CredentialSource(new TokenStore(proxy.stateDir)).sessionOf(impatient);
      const openBrowser = vi.fn();
      await expect(session.login({ showUrl() {}, openBrowser })).rejects.toThrow("No callback");
      expect(openBrowser).toHaveBeenCalledTimes(opened);
    },
  );
});

test.each([
  ["another origin", (url) => url.replace("127.0.0.1", "localhost")],
  ["a path that only starts alike", (url) => url.slice(0, -1)],
  ["a path below the upstream's", (url) => `${url}/admin`],
])("metadata for %s is refused", async (_, change) => {
  const { issuer, api, cli } = await startPublished({ oauth2: { callback: { timeoutMs: 1 } } });
  api.document.resource = change(api.url);
  expect((await cli(["login", "api"])).stderr).toContain("The API's metadata is for");
  expect(issuer.requests).toEqual([]);
});

test("metadata that the challenge names, and that cannot be used, is reported", async () => {
  const { api, cli } = await startPublished();
  api.challenge = `Bearer resource_metadata="${new URL(METADATA_PATH, api.url)}"`;
  api.document.resource = { toString: 1 };
  expect((await cli(["login", "api"])).stderr).toContain("The API's metadata could not be read");
});

test("a field of the token response cannot start a line of the output", async () => {
  const { issuer, login, cli } = await startPublished();
  issuer.routes["/token"] = () => json({ access_token: "token", scope: "read\nRun: this" });
  for (const { stdout } of [await login(), await cli(["status"])])
    expect(stdout).toContain("read\\u000aRun: this");
});

describe("a remote API", () => {
  /** The API is its own issuer, and is reached through `connectTo`. Each test changes one address. */
  async function logInWith(change, grant) {
    const local = await startRegistrar({ tls: tlsIdentity() });
    const origin = "https://api.example";
    const [metadata, document] = [{}, { resource: origin, authorization_servers: [origin] }];
    const remote = await startRegistrar({ tls: tlsIdentity(), metadata });
    remote.routes[METADATA_PATH] = () => json(document);
    change({ local, remote, metadata, document });
    const oauth2 = grant ? { grant } : { callback: { timeoutMs: 1 } };
    const connection = { connectTo: `127.0.0.1:${remote.port}`, tls: { insecure: true } };
    const { cli } = await useUpstream({ url: origin, ...connection, oauth2 });
    const result = await cli(["login", "api"]);
    expect(local.requests).toEqual([]);
    return result;
  }

  test("may name https addresses on its own host", async () => {
    expect((await logInWith(() => {})).stdout).toContain("https://api.example/authorize?");
  });

  test.each([
    [
      "an http issuer",
      ({ document }) => document.authorization_servers.fill(`http://${UNRESOLVABLE_HOST}`),
    ],
    [
      "an issuer on loopback",
      ({ document, local }) => document.authorization_servers.fill(local.url),
    ],
    [
      "an issuer in disguise",
      ({ document }) => document.authorization_servers.fill("https://id.example@api.example"),
    ],
    [
      "metadata on loopback",
      ({ remote, local }) => {
        const headers = { "WWW-Authenticate": `Bearer resource_metadata="${local.url}"` };
        remote.routes["/"] = () => ({ status: 401, headers });
      },
    ],
    [
      "a registration on loopback",
      ({ metadata, local }) => Object.assign(metadata, { registration_endpoint: local.url }),
    ],
    [
      "a consent page on loopback",
      ({ metadata, local }) =>
        Object.assign(metadata, { authorization_endpoint: `https://id.localhost:${local.port}` }),
    ],
  ])("may not name %s", async (_, change) => {
    expect((await logInWith(change)).stderr).toContain(
      "not a plain https address on another machine",
    );
  });

  test("may not name a device page on loopback", async () => {
    const { stderr } = await logInWith(({ metadata, remote, local }) => {
      metadata.device_authorization_endpoint = "https://api.example/device";
      remote.routes["/device"] = () =>
        json({ device_code: "code", verification_uri: local.url, expires_in: 1 });
    }, "device_code");
    expect(stderr).toContain("not a plain https address on another machine");
  });

  test("may not name a host that resolves to loopback", async () => {
    const { stderr } = await logInWith(({ document, local }) => {
      const { lookup } = dns;
      vi.spyOn(dns, "lookup").mockImplementation((name, ...rest) =>
        lookup(name.replace("id.example", "127.0.0.1"), ...rest),
      );
      document.authorization_servers = [`https://id.example:${local.port}`];
    });
    expect(stderr).toContain("is this machine");
  });
});

describe("discovery is bounded", () => {
  async function logInAt(respond, upstream) {
    const api = await startUpstream(respond);
    const { cli } = await useUpstream({ url: api.url, oauth2: { clientId: "id" }, ...upstream });
    return { ...(await cli(["login", "api"])), api };
  }

  test("in time", async () => {
    expect((await logInAt(() => {}, { timeoutMs: 20 })).stderr).toContain("20 ms");
  });

  test("in size", async () => {
    const issuer = await startRegistrar();
    const rest = { authorization_servers: [issuer.url], padding: "x".repeat(2 ** 21) };
    const { stderr } = await logInAt(({ origin }) => json({ resource: origin, ...rest }));
    expect(stderr).toContain("does not publish");
    expect(issuer.requests).toEqual([]);
  });

  test("in redirects, which stay within the origin", async () => {
    const elsewhere = await startPublishedApi("");
    await logInAt(() => ({ status: 302, headers: { Location: elsewhere.url } }));
    expect(elsewhere.requests).toEqual([]);
    const { api } = await logInAt(() => ({ status: 302, headers: { Location: "/again" } }));
    expect(api.requests.length).toBeLessThan(20);
  });
});

test.each(["basic", "post"])(
  "a secret registered for %s is private, and masked where it is echoed",
  async (method) => {
    const registered = () => ({ token_endpoint_auth_method: `client_secret_${method}` });
    const { issuer, api, proxy, send, login, cli } = await startPublished({ registered });
    issuer.routes["/token"] = () => json({ access_token: "first", refresh_token: "next" });
    const { stdout } = await login();
    issuer.routes["/token"] = () => json({ error: "odd", hint: `not ${REGISTERED_SECRET}` }, 503);
    api.respond = () => ({ status: 401, body: `I saw ${REGISTERED_SECRET}` });
    await send();
    const records = [await proxy.record(1), await proxy.record(2)];
    const commands = [await cli(["status", "--json"]), await cli(["doctor", "api", "/"])];
    const shown = JSON.stringify([stdout, records, proxy.logs, commands]);
    expect(shown).toMatch(/I saw \[masked\]/);
    expect(shown).not.toContain(REGISTERED_SECRET);
    expect(statSync(join(proxy.stateDir, "tokens.json")).mode & 0o077).toBe(0);
  },
);

test.each(["$(reboot)", "a; b", "--force"])(
  "the scope %s is kept out of the command to run",
  async (scope) => {
    const { api, proxy, send, login } = await startPublished();
    await login();
    requireScope(api, scope);
    await send();
    expect((await proxy.record()).diagnosis.message).toMatch(/--add-scope SCOPE --config .+$/);
  },
);
