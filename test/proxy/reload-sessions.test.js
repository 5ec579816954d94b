import { join } from "node:path";
import { expect, test } from "vitest";
import { canShareSession } from "../../src/auth/same-session.js";
import { call } from "../fixtures/client.js";
import { write } from "../fixtures/files.js";
import { CLIENT, json, keyPair, MACHINE, numbered, startOAuth2 } from "../fixtures/oauth2.js";
import { resolveUpstream, runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const newKey = () => keyPair("ec", { namedCurve: "P-256" }).pem;

test("saves of unrelated settings keep the token, the discovered endpoints and the nonce", async () => {
  let tokens = 0;
  const provider = await startUpstream(({ target, origin, headers }) => {
    if (target.includes(".well-known"))
      return json({ issuer: origin, token_endpoint: `${origin}/token` });
    if (target === "/token")
      return json({ access_token: `access-${++tokens}`, token_type: "DPoP" });
    const { nonce } = JSON.parse(Buffer.from(headers.dpop.split(".")[1], "base64url"));
    return { headers: { "DPoP-Nonce": "n-1" }, body: `${headers.authorization} ${nonce}` };
  });
  const oauth2 = { ...MACHINE, clientId: "app", privateKey: newKey(), issuer: provider.url };
  const api = { url: provider.url, oauth2: { ...oauth2, dpop: true } };
  const proxy = await runProxy({ upstreams: { api } });
  await call(`${proxy.url}/api/a`);

  await proxy.rewrite({ upstreams: { api, other: upstreamAt(provider.url) } });
  expect((await call(`${proxy.url}/api/a`)).text).toBe("DPoP access-1 n-1");
  const edited = { ...api, routes: ["/a"], responseHeaders: { "X-Edited": "yes" } };
  await proxy.rewrite({ upstreams: { api: edited } });
  expect(await call(`${proxy.url}/api/a`)).toMatchObject({
    text: "DPoP access-1 n-1",
    headers: { "x-edited": "yes" },
  });
  expect((await call(`${proxy.url}/api/b`)).error).toBe("route_not_allowed");
  expect(provider.requests.map(({ target }) => target).filter((path) => path !== "/a")).toEqual([
    "/.well-known/openid-configuration",
    "/token",
  ]);
});

test("a pause after a refused token request outlasts a save, and ends when the secret changes", async () => {
  const { proxy, config, send, tokenRequests } = await startOAuth2({
    oauth2: MACHINE,
    token: () => json({ error: "slow_down" }, 429, { "Retry-After": "50" }),
  });
  await send();
  await proxy.rewrite({ upstreams: { api: { ...config, routes: ["/**"] } } });
  expect((await send()).error).toBe("token_refresh_failed");
  expect(tokenRequests()).toHaveLength(1);
  const oauth2 = { ...config.oauth2, clientSecret: "another" };
  await proxy.rewrite({ upstreams: { api: { ...config, oauth2 } } });
  await send();
  expect(tokenRequests()).toHaveLength(2);
});

test.for([
  ["a key file", { privateKeyFile: "key.pem" }, "key.pem", newKey],
  ["a variable", { clientSecret: "${SECRET}" }, ".env", (count) => `SECRET=secret-${count}`],
])("a change in %s starts a new session", async ([, secret, file, content]) => {
  const token = numbered();
  const provider = await startUpstream(({ target, headers }) =>
    target === "/token" ? token() : { body: headers.authorization },
  );
  const oauth2 = { ...MACHINE, clientId: "app", tokenUrl: "/token", ...secret };
  const proxy = await runProxy(
    { upstreams: { api: { url: provider.url, oauth2 } } },
    { files: { [file]: content(1) } },
  );
  expect((await call(`${proxy.url}/api`)).text).toBe("Bearer access-1");
  await proxy.reloadAfter(() => write(join(proxy.folder, file), content(2)));
  expect((await call(`${proxy.url}/api`)).text).toBe("Bearer access-2");
});

const BEFORE = { url: "https://api.example", oauth2: { ...CLIENT, ...MACHINE, tokenUrl: "/t" } };

test.for([
  [{}, true],
  [{ port: 9000, rewriteBodyUrls: true }, true],
  [{ url: "https://other.example" }, false],
  [{ headers: { "X-Tenant": "other" } }, false],
  [{ timeoutMs: 5 }, false],
  [{ proxy: "http://proxy.example:3128" }, false],
  [{ tls: { insecure: true } }, false],
  [{ oauth2: { ...BEFORE.oauth2, scope: "more" } }, false],
  [{ oauth2: { ...BEFORE.oauth2, params: { audience: "other" } } }, false],
])("after the edit %j, the session is kept: %s", ([edit, isKept]) => {
  const [before, after] = [BEFORE, { ...BEFORE, ...edit }].map(resolveUpstream);
  expect([canShareSession(before, after), canShareSession(after, before)]).toEqual([
    isKept,
    isKept,
  ]);
});

test("keys of different types are told apart", () => {
  const [one, other] = [newKey(), keyPair("rsa", { modulusLength: 2048 }).pem].map((privateKey) =>
    resolveUpstream({
      ...BEFORE,
      oauth2: { ...MACHINE, clientId: "a", tokenUrl: "/t", privateKey },
    }),
  );
  expect(canShareSession(one, other)).toBe(false);
});
