/** An upstream's configured headers may be credentials, so no endpoint on another host gets them. */
import { describe, expect, test } from "vitest";
import { CredentialSource } from "../../src/auth/credential-source.js";
import { TokenStore } from "../../src/auth/store/store.js";
import { tempFolder } from "../fixtures/files.js";
import { CLIENT, json } from "../fixtures/oauth2.js";
import { resolveUpstream } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const headers = { "X-Api-Key": "MARKED-key", Cookie: "id=MARKED-cookie", "User-Agent": "my-app" };
const interaction = { showUrl() {}, openBrowser: false, ask: async () => "verifier" };

function respond({ target, origin }) {
  if (target.startsWith("/oauth1/"))
    return { body: "oauth_token=t&oauth_token_secret=s&oauth_callback_confirmed=true" };
  if (target.includes("openid-configuration")) return { status: 404 };
  if (target === "/device")
    return json({ device_code: "d", user_code: "u", verification_uri: origin, interval: 0.001 });
  if (!target.includes(".well-known")) return json({ access_token: "a", refresh_token: "r" });
  return json({
    issuer: origin,
    token_endpoint: `${origin}/token`,
    device_authorization_endpoint: `${origin}/device`,
    revocation_endpoint: `${origin}/revoke`,
  });
}

const sessionFor = (settings) =>
  new CredentialSource(new TokenStore(tempFolder())).sessionOf(
    resolveUpstream({ headers, ...settings }),
  );

describe.for([
  ["another host get only the User-Agent", false],
  ["the upstream's own host get the configured headers", true],
])("endpoints on %s", ([, isOwnHost]) => {
  async function start() {
    const [server, elsewhere] = [await startUpstream(respond), await startUpstream()];
    const expectRequestsTo = (targets) => {
      expect([...new Set(server.requests.map(({ target }) => target))]).toEqual(targets);
      for (const request of server.requests) {
        expect(request.headers["user-agent"]).toBe("my-app");
        const leaked = request.rawHeaders.filter((value) => value.includes("MARKED"));
        expect(leaked).toEqual(isOwnHost ? [headers["X-Api-Key"], headers.Cookie] : []);
      }
    };
    return { url: (isOwnHost ? server : elsewhere).url, at: server.url, expectRequestsTo };
  }

  test("OAuth 1: the request token, the access token and the revival", async () => {
    const { url, at, expectRequestsTo } = await start();
    const login = {
      requestTokenUrl: `${at}/oauth1/request`,
      authorizeUrl: `${at}/oauth1/authorize`,
      accessTokenUrl: `${at}/oauth1/access`,
      renewUrl: `${at}/oauth1/renew`,
      callback: "oob",
    };
    const session = sessionFor({ url, oauth1: { consumerKey: "k", consumerSecret: "s", login } });
    await session.login(interaction);
    await session.credentials().onResponse({ status: 401, headers: [] }).credentials();
    expectRequestsTo(["/oauth1/request", "/oauth1/access", "/oauth1/renew"]);
  });

  test("OAuth 2: discovery, the device flow, a refresh and the revocation", async () => {
    const { url, at, expectRequestsTo } = await start();
    const session = sessionFor({ url, oauth2: { ...CLIENT, issuer: at, grant: "device_code" } });
    await session.login(interaction);
    await (await session.credentials()).onResponse({ status: 401, headers: [] }).credentials();
    expect((await session.logout()).wasRevoked).toBe(true);
    expectRequestsTo([
      "/.well-known/openid-configuration",
      "/.well-known/oauth-authorization-server",
      "/device",
      "/token",
      "/revoke",
    ]);
  });
});

test.for(["requestTokenUrl", "accessTokenUrl"])(
  "when only the %s of an OAuth 1 login is on another host, that host gets no configured header",
  async (setting) => {
    const [own, other] = [await startUpstream(respond), await startUpstream(respond)];
    const login = {
      requestTokenUrl: "/oauth1/request",
      authorizeUrl: "/oauth1/authorize",
      accessTokenUrl: "/oauth1/access",
      callback: "oob",
      [setting]: `${other.url}/oauth1/step`,
    };
    const oauth1 = { consumerKey: "k", consumerSecret: "s", login };
    await sessionFor({ url: own.url, oauth1 }).login(interaction);
    expect(other.requests).toHaveLength(1);
    expect(other.requests[0].rawHeaders.join()).not.toContain("MARKED");
  },
);
