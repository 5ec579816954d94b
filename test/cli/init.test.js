import { appendFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { givenSettings } from "../../src/cli/arguments/settings-flags.js";
import { gatherAnswers } from "../../src/cli/init/questions.js";
import { ConfigEdit } from "../../src/config/edit/config-edit.js";
import { addUpstream } from "../../src/config/edit/new-upstream.js";
import { loadConfig } from "../../src/config/load.js";
import { loadPreset, presetNames } from "../../src/config/presets/presets.js";
import { cli, startCli, startCommand } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, keyText, tempFolder } from "../fixtures/files.js";
import { CREDENTIALS, encode, protocolOf, startProvider } from "../fixtures/provider.js";

describe("init", () => {
  test("lists the presets, and never replaces an upstream", async () => {
    const cwd = tempFolder();
    const { stdout } = await cli(["init"], { cwd });
    expect(presetNames().filter((name) => !stdout.includes(`\n  ${name} `))).toEqual([]);
    const written = readFileSync(join(cwd, "proxy.config.json"), "utf8");
    expect((await cli(["init", "--provider", "x", "--name", "api"], { cwd })).code).toBe(2);
    expect(readFileSync(join(cwd, "proxy.config.json"), "utf8")).toBe(written);
  });

  test("asks only for what the provider needs, and check names what is left to fill in", async () => {
    const cwd = tempFolder();
    await cli(["init", "--provider", "launchpad"], { cwd });
    expect(JSON.parse(readFileSync(join(cwd, "proxy.config.json"))).upstreams).toEqual({
      launchpad: { provider: "launchpad", oauth1: { consumerKey: "${LAUNCHPAD_CONSUMER_KEY}" } },
    });
    expect((await cli(["check"], { cwd })).stderr).toContain("LAUNCHPAD_CONSUMER_KEY is not set");
    appendFileSync(join(cwd, ".env"), "LAUNCHPAD_CONSUMER_KEY=key\n");
    expect((await cli(["check"], { cwd })).code).toBe(0);
  });

  test("keeps secrets whole, in a private .env and out of the config", async () => {
    const [cwd, secret] = [tempFolder(), `a#b'c"d$e\\n`];
    await cli(["init", "--provider", "x", "--consumer-key", "key", "--consumer-secret", secret], {
      cwd,
    });
    expect(
      loadConfig({ file: join(cwd, "proxy.config.json") }).upstreams.get("x").auth.signing
        .consumerSecret,
    ).toBe(secret);
    expect([
      readFileSync(join(cwd, "proxy.config.json"), "utf8").includes("a#b"),
      statSync(join(cwd, ".env")).mode & 0o777,
    ]).toEqual([false, 0o600]);
  });
});

test("init, login and a request take a user from a key and a secret to a signed call", async () => {
  const secret = `oauth_token_secret=${encode(CREDENTIALS.tokenSecret)}`;
  const provider = await startProvider(({ target }) => ({
    body: `oauth_token=${target.includes("request") ? "pending" : "granted"}&${secret}`,
  }));
  const cwd = tempFolder();
  await cli(
    [
      "init",
      "--provider",
      "x",
      "--url",
      provider.url,
      "--consumer-key",
      "key",
      "--consumer-secret",
      CREDENTIALS.consumerSecret,
    ],
    { cwd },
  );
  const url = await startCli(["--port", "0", "--no-dashboard"], { cwd }).printed(
    /Listening on ([^"]+)/,
  );
  expect((await cli(["status"], { cwd })).stdout).toContain("countersign login x");
  const login = await cli(["login", "x"], { cwd, input: "1234\n" });
  expect(login).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`${provider.url}/oauth/authorize?oauth_token=pending`),
  });
  expect([
    (await call(`${url}/x/2/users/me`)).status,
    protocolOf(provider.requests.at(-1)).oauth_token,
  ]).toEqual([200, "granted"]);
  expect(JSON.parse((await cli(["status", "--json"], { cwd })).stdout)).toMatchObject([
    { upstream: "x", state: "logged_in" },
  ]);
  await cli(["logout", "x"], { cwd });
  expect((await call(`${url}/x/2/users/me`)).error).toBe("login_required");
});

test.for([
  [["--provider", "x", "--token", "t", "--token-secret", "ts"], "t"],
  [["--url", "https://api.example", "--name", "1st"], undefined],
])("init with %j writes a config that is ready to use", async ([args, token]) => {
  const cwd = tempFolder();
  await cli(["init", "--consumer-key", "k", "--consumer-secret", "s", ...args], { cwd });
  const [upstream] = loadConfig({ file: join(cwd, "proxy.config.json") }).upstreams.values();
  expect(upstream.auth.signing.token).toBe(token);
});

const configIn = (cwd) => loadConfig({ file: join(cwd, "proxy.config.json") });
const upstreamsIn = (cwd) => JSON.parse(readFileSync(join(cwd, "proxy.config.json"))).upstreams;
const KEY_FLAGS = ["--consumer-key", "k", "--consumer-secret", "s"];

test("init adds to a config and to a UTF-16 .env as they are, and keeps that out of git", async () => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
  const old =
    '"old": { "provider": "x", "oauth1": { "consumerKey": "${A}", "consumerSecret": "" } }';
  const cwd = tempFolder({
    "proxy.config.json": `{\n\t"upstreams": {\n\t\t${old} // Mine\n\t}\n}`,
    ".env": utf16("A=é\r\n"),
  });
  await cli(["init", "--provider", "x", ...KEY_FLAGS], { cwd });
  const read = (name) => readFileSync(join(cwd, name));
  expect(String(read("proxy.config.json"))).toContain(`${old}, // Mine\n\t\t"x": {\n\t\t\t"`);
  expect(read(".env")).toEqual(utf16("A=é\r\nX_CONSUMER_KEY=k\r\nX_CONSUMER_SECRET=s\r\n"));
  expect(String(read(".gitignore"))).toBe(".env\n");
  expect([...configIn(cwd).upstreams.keys()]).toEqual(["old", "x"]);
});

test.for([
  [["--consumer-key", "{{consumerKey}}"], /consumerKey: This holds a \{\{placeholder/],
  [["--url", "https://{{ _.host }}/v1"], /url: This holds a \{\{placeholder/],
  [["--consumer-key", "k", "--client-id", "id"], /for OAuth 1 and for OAuth 2/],
  [["--grant", "implicit"], /grant: Use one of/],
  [["--service-account-file", "missing.json"], /no such file/],
])("init with %j names the cause, and writes nothing", async ([args, cause]) => {
  const cwd = tempFolder();
  const { code, stderr } = await cli(["init", ...args], { cwd });
  expect([code, stderr, readdirSync(cwd)]).toEqual([2, expect.stringMatching(cause), []]);
});

test.for([
  ["https://shop.example/", "https://shop.example/wp-json/wc/v3"],
  ["https://example.com/shop", "https://example.com/shop/wp-json/wc/v3"],
  ["https://shop.example/wp-json/wc/v2", undefined],
])("for a shop at %s, init points to %s", async ([url, api]) => {
  const { stderr } = await cli(["init", "--provider", "woocommerce", "--url", url]);
  expect(/Its API is at (\S+)\./.exec(stderr)?.[1]).toBe(api);
});

test("init warns when an exported variable would win over its answer", async () => {
  const { stderr } = await cli(["init", ...KEY_FLAGS], { env: { API_CONSUMER_KEY: "other" } });
  expect(stderr).toMatch(/^Warning: API_CONSUMER_KEY is exported too[^\n]*\n$/);
});

test("without a terminal or an OAuth 2 flag, init gives OAuth 1, and says when that ends", async () => {
  const cwd = tempFolder();
  const { stdout } = await cli(["init", "--provider", "x"], { cwd });
  expect(Object.keys(upstreamsIn(cwd).x)).toEqual(["provider", "hosts", "oauth1"]);
  expect(stdout).toContain("2027-01-31");
});

test.for([
  [["--provider", "x", "--client-id", "id"], "http://127.0.0.1:8486/callback\n"],
  [["--provider", "microsoft"], "http://localhost/callback (any port)"],
  [["--issuer", "https://id.example"], "http://127.0.0.1:8486/callback\n"],
])("init with %j says to register %j, and to log in", async ([args, callback]) => {
  const { stdout } = await cli(["init", ...args]);
  expect(stdout).toContain(`callback registered: ${callback}`);
  expect(stdout).toContain("countersign login");
});

test.for([
  [["--bearer-token", "t"], ["accessToken"]],
  [
    ["--grant", "client-credentials"],
    ["clientId", "clientSecret", "tokenUrl", "grant"],
  ],
  [
    ["--provider", "netsuite", "--client-id", "id", "--private-key-file", keyPath("rsa-pkcs8.pem")],
    ["clientId", "privateKeyFile", "assertion", "grant"],
  ],
])("init with %j writes %j, and asks for no login", async ([args, settings]) => {
  const cwd = tempFolder();
  const { stdout } = await cli(["init", "--name", "api", ...args], { cwd });
  expect(Object.keys(upstreamsIn(cwd).api.oauth2)).toEqual(settings);
  expect(stdout).not.toContain("countersign login");
});

test("init reads a ~ in a flag's path as the config does", async () => {
  const cwd = tempFolder({ "key.pem": keyText("rsa-pkcs8.pem") });
  const args = [
    "init",
    "--provider",
    "netsuite",
    "--client-id",
    "id",
    "--private-key-file=~/key.pem",
  ];
  await cli(args, { cwd, env: { HOME: cwd, USERPROFILE: cwd } });
  expect(upstreamsIn(cwd).netsuite.oauth2.privateKeyFile).toBe("key.pem");
});

const PRESET_GRANTS = presetNames().flatMap((name) =>
  (loadPreset(name).grants ?? []).map(({ grant }) => [name, grant]),
);

test.for(PRESET_GRANTS)("what init asks for is all that %s needs for %s", async ([name, grant]) => {
  const key = {
    type: "service_account",
    client_email: "a@b.example",
    token_uri: "https://b.example",
    private_key: keyText("rsa-pkcs8.pem"),
  };
  const cwd = tempFolder({ "key.json": key });
  const edit = new ConfigEdit(join(cwd, "proxy.config.json"));
  const given = givenSettings({ grant });
  addUpstream(edit, name, await gatherAnswers({ provider: name, preset: loadPreset(name), given }));
  await edit.save();
  const values = {
    _CALLBACK_URL: "My_App-prod",
    _URL: loadPreset(name).urlExample,
    _ACCOUNT_FILE: "key.json",
    _KEY_FILE: keyPath(name === "netsuite" ? "tls-key.pem" : "rsa-pkcs8.pem"),
  };
  const answer = (variable) => Object.entries(values).find(([end]) => variable.endsWith(end))?.[1];
  const environment = new Proxy({}, { get: (_, variable) => answer(variable) ?? "value" });
  const { upstreams, warnings } = loadConfig({ file: join(cwd, "proxy.config.json"), environment });
  expect([upstreams.get(name).auth.grant, warnings]).toEqual([grant, []]);
});

test.for(presetNames().filter((name) => loadPreset(name).labels))(
  "%s labels only settings that init asks for",
  (name) => {
    const { labels, asks = [], grants = [] } = loadPreset(name);
    const asked = [
      "url",
      ...asks,
      ...grants.flatMap((each) => [...each.asks, ...(each.offers ?? [])]),
    ];
    const labelled = [labels, ...grants.map((each) => each.labels)].flatMap((each) =>
      Object.keys(each ?? {}),
    );
    expect(labelled.filter((setting) => !asked.includes(setting))).toEqual([]);
  },
);

describe("on a terminal, init", () => {
  /** Types each answer once its question is there. */
  async function converse(args, dialogue, files) {
    const cwd = tempFolder(files);
    const init = startCommand(["init", ...args], { cwd, isTerminal: true });
    for (const [question, answer] of dialogue) {
      await init.printed(question);
      init.child.stdin.write(`${answer}\n`);
    }
    init.child.stdin.end();
    return { cwd, ...(await init.done) };
  }

  test("offers OAuth 2 first where OAuth 1 is ending, and hides a secret", async () => {
    const { cwd, stderr } = await converse(
      ["--provider", "x"],
      [
        [/1\. OAuth 2, as a user.*3\. OAuth 1.*Which one/s, "9"],
        [/Type a number/, ""],
        [/Client ID: /, "{{id}}"],
        [/placeholder.*Client ID: /s, "id"],
        [/Client secret \(optional, not shown/, "hunter2"],
        [/Scopes.*optional/, ""],
        [/callback registered.*Log in now/s, "n"],
      ],
    );
    const { auth } = configIn(cwd).upstreams.get("x");
    expect(auth).toMatchObject({ kind: "oauth2", clientId: "id", clientSecret: "hunter2" });
    expect(stderr).not.toContain("hunter2");
  });

  test("offers the API's path for a shop's bare address", async () => {
    const { cwd } = await converse(
      ["--provider", "woocommerce", ...KEY_FLAGS],
      [
        [/API URL, such as/, "https://shop.example"],
        [/Use that\?/, ""],
      ],
    );
    expect(upstreamsIn(cwd).woocommerce.url).toBe("https://shop.example/wp-json/wc/v3");
  });

  test("asks for the secret after the ID, and takes an issuer in place of the endpoints", async () => {
    const { cwd, stderr } = await converse(
      [],
      [
        [/Which one/, "2"],
        [/API URL/, "https://api.example"],
        [/Client ID: /, "id"],
        [/Client secret \(optional, not shown\): $/, "hunter2"],
        [/Issuer URL/, "https://id.example"],
        [/Scopes/, "read"],
        [/short name/, "no/good"],
        [/short name.*short name/s, "notes"],
      ],
    );
    expect(upstreamsIn(cwd).notes.oauth2).toMatchObject({ issuer: "https://id.example" });
    expect(stderr).not.toMatch(/hunter2|Token URL/);
  });

  test.for(["id\nhunter2\n", "id\nhunter2"])("hides the secret in the paste %j", async (paste) => {
    const cwd = tempFolder();
    const init = startCommand(["init", "--provider", "strava"], { cwd, isTerminal: true });
    await init.printed(/Client ID/);
    init.child.stdin.write(paste);
    await init.printed(/Client secret/);
    init.child.stdin.end(paste.endsWith("\n") ? "\nn\n" : "\n\nn\n");
    expect((await init.done).stderr).not.toContain("hunter2");
    expect(configIn(cwd).upstreams.get("strava").auth.clientSecret).toBe("hunter2");
  });

  test("takes a preset's name, and then asks in the words of its console", async () => {
    const { cwd } = await converse(
      [],
      [
        [/netsuite.*Which one/s, "netsiute"],
        [/Did you mean "netsuite"/, "NetSuite"],
        [/3\. OAuth 1\n.*Which one/s, "3"],
        [/Account ID/, "123456_SB1"],
        [/Consumer Key \/ Client ID/, "k"],
        [/Consumer Secret/, "s"],
        [/Token ID/, "t"],
        [/Token Secret/, "ts"],
        [/Send a first request/, "n"],
      ],
    );
    expect(configIn(cwd).upstreams.get("netsuite")).toMatchObject({
      url: "https://123456-sb1.suitetalk.api.netsuite.com/services/rest",
      auth: { signing: { realm: "123456_SB1", token: "t", tokenSecret: "ts" } },
    });
  });

  test("logs in and makes the first request, without replacing an older secret", async () => {
    const secret = `oauth_token_secret=${encode(CREDENTIALS.tokenSecret)}`;
    const provider = await startProvider(() => ({ body: `oauth_token=granted&${secret}` }));
    const { cwd, code, stdout } = await converse(
      ["--provider", "x", "--url", provider.url, "--consumer-key", "key"],
      [
        [/API Key Secret/, CREDENTIALS.consumerSecret],
        [/Log in now/, ""],
        [/Approve the login.*Log in now.*: /s, "1234"],
        [/Send a first request/, "y"],
      ],
      { ".env": "X_CONSUMER_SECRET=older\n" },
    );
    expect([code, protocolOf(provider.requests.at(-1)).oauth_token]).toEqual([0, "granted"]);
    expect(stdout).toContain(`GET ${provider.url}/2/users/me returned 200. It works.`);
    expect(stdout).not.toContain("countersign login x");
    expect(readFileSync(join(cwd, ".env"), "utf8")).toMatch(/^X_CONSUMER_SECRET=older\n.*_2=/s);
  });

  test("points to doctor when the first request is refused", async () => {
    const provider = await startProvider();
    const { code, stdout } = await converse(
      ["--url", provider.url, "--consumer-key", "key", "--name", "shop"],
      [
        [/Consumer secret/, "wrong"],
        [/Access token \(|Access token: /, "t"],
        [/Access token secret/, "ts"],
        [/Path for a first/, "/me"],
      ],
    );
    expect([code, provider.requests.length]).toEqual([1, 1]);
    expect(stdout).toMatch(/returned 401.*countersign doctor shop \/me/s);
  });

  test.for(["'my key.pem'", "my\\ key.pem"])("takes the dropped file %s", async (typed) => {
    const files = { "my key.pem": keyText("rsa-pkcs8.pem") };
    const args = [
      "--provider",
      "jira",
      "--url",
      "https://jira.example/rest",
      "--consumer-key",
      "k",
    ];
    const { cwd } = await converse(args, [[/Private key file/, typed]], files);
    expect(upstreamsIn(cwd).jira.oauth1.privateKeyFile).toBe("my key.pem");
  });

  test("asks nothing and sends nothing when the flags answer every question", async () => {
    const flags = ["--url", "https://api.example", "--token", "t", "--token-secret", "ts"];
    expect(await converse([...KEY_FLAGS, ...flags], [])).toMatchObject({ code: 0, stderr: "" });
  });
});

test("a new config names a schema inside the project, which an edit brings up to date", async () => {
  const cwd = tempFolder();
  await cli(["init", "--name", "a"], { cwd });
  const copy = join(cwd, JSON.parse(readFileSync(join(cwd, "proxy.config.json"))).$schema);
  const schema = readFileSync(copy, "utf8");
  expect(JSON.parse(schema).properties).toHaveProperty("upstreams");
  appendFileSync(copy, "outdated");
  await cli(["init", "--name", "b"], { cwd });
  expect(readFileSync(copy, "utf8")).toBe(schema);
});
