/** Where an issuer's metadata is found, and what is taken from it. */
import { expect, test } from "vitest";
import { fetchDocument } from "../../../src/auth/oauth2/server/document.js";
import { keyPath } from "../../fixtures/files.js";
import { fieldsOf, json, MACHINE, startOAuth2 } from "../../fixtures/oauth2.js";
import { resolveUpstream } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const USUAL = "/tenant/.well-known/openid-configuration";
const redirect = (Location) => ({ status: 301, headers: { Location } });

/** Starts an issuer whose document is at `at`, and a proxy that discovers it. */
async function start({ at = USUAL, metadata, others = {}, oauth2, upstream }) {
  const issuer = await startUpstream(({ target, origin }) => {
    if (target.endsWith("/token")) return json({ access_token: target });
    if (target !== at) return others[target] ?? { status: 404 };
    return json({
      issuer: `${origin}/tenant`,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      mtls_endpoint_aliases: { token_endpoint: `${origin}/mtls/token` },
      ...metadata,
    });
  });
  const endpoints = { issuer: `${issuer.url}/tenant`, authorizeUrl: null, tokenUrl: null };
  return { issuer, ...(await startOAuth2({ upstream, oauth2: { ...endpoints, ...oauth2 } })) };
}

test.for([
  ["/.well-known/oauth-authorization-server/tenant", {}],
  ["/.well-known/openid-configuration/tenant", {}],
  ["/moved", { [USUAL]: redirect("/first"), "/first": redirect("moved") }],
])("the document is found at %s", async ([at, others]) => {
  const { send } = await start({ at, others, oauth2: MACHINE });
  expect((await send()).text).toBe("Bearer /token");
});

test("a redirect to another origin is not followed, and is named", async () => {
  const other = await startUpstream();
  const { send } = await start({
    at: "",
    others: { [USUAL]: redirect(other.url) },
    oauth2: MACHINE,
  });
  expect((await send()).text).toContain("no discovery document (it returned 301");
  expect(other.requests).toEqual([]);
});

test("fetching a document is bounded in redirects, size and time", async () => {
  const { url, requests } = await startUpstream(({ target }) => {
    if (target === "/silent") return undefined;
    return target === "/loop" ? redirect("/loop") : json({ a: "x".repeat(2 ** 21) });
  });
  const upstream = resolveUpstream({ url, oauth2: { accessToken: "a" } });
  expect(await fetchDocument(`${url}/loop`, upstream)).toEqual({ status: 301 });
  expect(requests).toHaveLength(4);
  expect(await fetchDocument(`${url}/large`, upstream)).toEqual({ status: 200 });
  const silent = fetchDocument(`${url}/silent`, { ...upstream, timeoutMs: 20 });
  await expect(silent).rejects.toMatchObject({ code: "timeout" });
});

test.for([
  [["client_secret_post", "private_key_jwt"], undefined, "post"],
  [["client_secret_post"], "basic", "basic"],
  [["client_secret_post", "client_secret_basic"], undefined, "basic"],
  ["client_secret_post", undefined, "basic"],
])("with %j listed and clientAuth %s, the secret goes as %s", async ([listed, clientAuth, way]) => {
  const metadata = { token_endpoint_auth_methods_supported: listed };
  const { send, issuer } = await start({ metadata, oauth2: { ...MACHINE, clientAuth } });
  await send();
  const request = issuer.requests.at(-1);
  expect(["authorization" in request.headers, "client_secret" in fieldsOf(request)]).toEqual([
    way === "basic",
    way === "post",
  ]);
});

test.for([
  [{ certFile: keyPath("tls-client-open.pfx") }, "/mtls/token"],
  [undefined, "/token"],
])("private_key_jwt with the certificate %j goes to %s", async ([tls, path]) => {
  const oauth2 = { ...MACHINE, clientSecret: null, privateKeyFile: keyPath("tls-key.pem") };
  expect((await (await start({ oauth2, upstream: { tls } })).send()).text).toBe(`Bearer ${path}`);
});

test("a login ends at once if the issuer requires pushed authorization requests", async () => {
  const { cli } = await start({ metadata: { require_pushed_authorization_requests: true } });
  expect(await cli(["login", "api"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("pushed authorization requests"),
  });
});

test("an error callback from another issuer is not believed", async () => {
  const { login } = await start({});
  const { stderr } = await login(undefined, "error=access_denied&iss=https://other.example");
  expect(stderr).toContain("not the one in the config");
  expect(stderr).not.toContain("access_denied");
});
