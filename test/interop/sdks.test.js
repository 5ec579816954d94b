/** Real SDKs, unchanged, under `run` with the configs that the guides print. */
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { startCli } from "../fixtures/cli.js";
import { keyText } from "../fixtures/files.js";
import { configUnder, variablesFor } from "../fixtures/manual.js";
import { fieldsOf, json, keyPair } from "../fixtures/oauth2.js";
import { freePort } from "../fixtures/servers.js";
import { PYTHON } from "./oauthlib.js";
import { projectFor, sdkApp, startSites } from "./sites.js";

const OWN_TOKENS = configUnder("docs/old-app.md", "SDKs that fetch their own tokens");
const oauth1Recipe = (heading) => configUnder("docs/leaving-oauth1.md", heading);
const addressOf = ({ headers, target }) => headers.host + target.split("?")[0];

/** Returns a token endpoint that knows one client secret, in a Basic header or in the form. */
const tokenFor = (secret, more) => (request) => {
  const basic = atob(request.headers.authorization?.replace("Basic ", "") ?? "");
  const sent = fieldsOf(request).client_secret ?? decodeURIComponent(basic.split(":")[1]);
  return sent === secret
    ? json({ access_token: "real-token", token_type: "Bearer", ...more })
    : json({ error: "invalid_client" }, 401);
};

/** Starts a provider whose `api` takes the real token alone. `open` has its other routes. */
async function startProject(recipe, { open, api, files, change = () => {} }) {
  const sites = await startSites((request) => {
    const address = addressOf(request);
    if (open[address]) return open[address](request);
    const isAuthorized = request.headers.authorization === "Bearer real-token";
    return isAuthorized && api[address] ? json(api[address]) : json({}, 401);
  });
  const config = JSON.parse(recipe);
  change(config.upstreams);
  const countersign = projectFor(sites, config, variablesFor(recipe), files);
  return {
    countersign,
    addresses: () => sites.requests.map(addressOf),
    /** Returns the lines that the app prints. It must succeed, and draw no warning. */
    async run(name) {
      const program = name.endsWith(".py") ? PYTHON : process.execPath;
      const { code, stdout, stderr } = await countersign("run", program, sdkApp(name));
      expect(code, stderr).toBe(0);
      expect(stderr).not.toContain('"level":"warn"');
      return stdout.trim().split("\n");
    },
  };
}

test("google-auth-library calls two hosts on one login, as a user and as a service account", async () => {
  const token = "oauth2.googleapis.com/token";
  const hosts = ["www.googleapis.com/drive/v3/files", "sheets.googleapis.com/v4/spreadsheets"];
  const { run, addresses } = await startProject(OWN_TOKENS, {
    open: { [token]: tokenFor("G_SECRET-value") },
    api: Object.fromEntries(hosts.map((address) => [address, {}])),
  });
  expect(await run("google-auth-library.js")).toEqual(
    Array(2).fill("countersign-placeholder.google"),
  );
  expect(addresses()).toEqual([token, ...hosts, ...hosts]);
});

test("jsforce finds its org in the placeholder's response", async () => {
  const org = "acme.my.salesforce.com/services";
  const open = {
    [`${org}/oauth2/token`]: tokenFor("SF_SECRET-value", {
      instance_url: "https://acme.my.salesforce.com",
      id: "https://login.salesforce.com/id/00D1/0051",
    }),
  };
  const api = {
    [`${org}/data/v60.0/query`]: { done: true, totalSize: 0, records: [] },
    [`${org}/data/v60.0/sobjects/Account`]: { id: "1", success: true },
  };
  const { run, addresses } = await startProject(OWN_TOKENS, { open, api });
  expect(await run("jsforce.js")).toEqual(["countersign-placeholder.crm 00D1"]);
  expect(addresses()).toEqual(Object.keys({ ...open, ...api }));
});

test("openid-client discovers the issuer, and accepts the placeholder of two grants", async () => {
  const issuer = "https://id.shop.example";
  const { run, addresses } = await startProject(OWN_TOKENS, {
    open: {
      "id.shop.example/.well-known/openid-configuration": () =>
        json({ issuer, token_endpoint: `${issuer}/issue` }),
      "id.shop.example/issue": tokenFor("SHOP_SECRET-value"),
    },
    api: { "api.shop.example/v1/orders": {} },
  });
  expect(await run("openid-client.js")).toEqual(Array(2).fill("countersign-placeholder.shop 200"));
  expect(addresses().filter((address) => address.endsWith("/issue"))).toHaveLength(1);
});

test("python-jira signs with OAuth 1, and reaches two APIs of the site after a login", async () => {
  const site = "jira.example.com/rest";
  const port = await freePort();
  const { countersign, run } = await startProject(oauth1Recipe("Jira Data Center"), {
    open: { [`${site}/oauth2/latest/token`]: tokenFor("JIRA_CLIENT_SECRET-value") },
    api: {
      [`${site}/api/2/serverInfo`]: { versionNumbers: [9, 12, 0], deploymentType: "Server" },
      [`${site}/api/2/field`]: [],
      [`${site}/api/2/myself`]: { name: "support" },
      [`${site}/api/2/issue/A-1/attachments`]: [{ id: "1", filename: "notes.txt", size: 5 }],
      [`${site}/agile/1.0/board`]: { values: [{ id: 1, name: "Board" }], isLast: true },
    },
    files: { "key.pem": keyText("rsa-pkcs8.pem") },
    change: ({ jira }) => Object.assign(jira.oauth2, { callback: { port } }),
  });
  const login = startCli(["login", "jira", "--no-browser"], countersign.options);
  const consent = new URL(await login.printed(/(https:\S+)\n/)).searchParams;
  expect(consent.get("redirect_uri")).toBe(`https://localhost:${port}/callback`);
  login.child.stdin.end(`${consent.get("redirect_uri")}?state=${consent.get("state")}&code=c\n`);
  expect(await login.done).toMatchObject({ code: 0 });
  expect(await run("jira_app.py")).toEqual(["support", "notes.txt", "Board"]);
});

test("requests-oauthlib signs for NetSuite, and reaches its records and RESTlets", async () => {
  const rest = "123456.suitetalk.api.netsuite.com/services/rest";
  const assertions = [];
  const { run } = await startProject(oauth1Recipe("NetSuite"), {
    open: {
      [`${rest}/auth/oauth2/v1/token`]: (request) => {
        assertions.push(decodeJwt(fieldsOf(request).client_assertion));
        return json({ access_token: "real-token" });
      },
    },
    api: {
      [`${rest}/record/v1/customer`]: {},
      "123456.restlets.api.netsuite.com/app/site/hosting/restlet.nl": {},
    },
    files: { "key.pem": keyPair("rsa", { modulusLength: 3072 }).pem },
  });
  expect(await run("netsuite_app.py")).toEqual(["200", "200"]);
  expect(assertions).toMatchObject([
    { iss: "NS_CLIENT_ID-value", scope: "rest_webservices,restlets" },
  ]);
});
