/** Token endpoints that stray from the RFC, stall, or are overruled by the API. */
import { expect, onTestFinished, test } from "vitest";
import { TokenStore } from "../../../src/auth/store/store.js";
import { call } from "../../fixtures/client.js";
import { json } from "../../fixtures/oauth2.js";
import { resolveUpstream, runProxy } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

/** A login whose token has `lifeMs` left. The API responds with the header that it was sent. */
async function loggedIn(
  tokenResponse,
  lifeMs,
  apiResponse = ({ headers }) => ({ body: headers.authorization }),
) {
  const provider = await startUpstream((request) =>
    request.target === "/token" ? tokenResponse() : apiResponse(request),
  );
  const api = {
    url: provider.url,
    oauth2: { clientId: "id", authorizeUrl: "/auth", tokenUrl: "/token" },
  };
  const proxy = await runProxy({ upstreams: { api } });
  const [store, upstream] = [new TokenStore(proxy.stateDir), resolveUpstream(api)];
  await store.set(upstream, {
    kind: "oauth2",
    accessToken: "old",
    refreshToken: "first",
    obtainedAt: 0,
    expiresAt: Date.now() + lifeMs,
  });
  // A proxy that closes waits for a renewal under way, so the provider hangs up before that.
  onTestFinished(() => provider.server.closeAllConnections());
  const renewals = () => provider.requests.filter(({ target }) => target === "/token").length;
  return { send: () => call(`${proxy.url}/api`), stored: () => store.get(upstream), renewals };
}

test.for([
  { scope: null },
  { scope: ["a"] },
  { expires_in: null },
  { expires_in: Number.MAX_VALUE },
  { token_type: undefined },
  { access_token: "new\n" },
])("a response with %j does not lose the rotated token", async (oddity) => {
  const { send, stored } = await loggedIn(
    () => json({ access_token: "new", token_type: "Bearer", refresh_token: "second", ...oddity }),
    -1,
  );
  expect([(await send()).text, stored().refreshToken]).toEqual(["Bearer new", "second"]);
});

test("invalid_grant beside a challenge gives login_required", async () => {
  const { send } = await loggedIn(
    () => json({ error: "invalid_grant" }, 401, { "WWW-Authenticate": 'Bearer realm="x"' }),
    -1,
  );
  expect((await send()).error).toBe("login_required");
});

test.for([
  ["stalls", () => undefined],
  ["fails", () => ({ status: 500 })],
])("while the token endpoint %s, a token that still works is used", async ([, response]) => {
  const { send, renewals } = await loggedIn(response, 55_000);
  for (let count = 0; count < 3; count++) expect((await send()).text).toBe("Bearer old");
  expect(renewals()).toBe(1);
});

test("a token that the API calls invalid is renewed, but not for every request", async () => {
  const refusal = () => ({
    status: 401,
    headers: { "WWW-Authenticate": 'Bearer error="invalid_token"' },
  });
  const { send, stored, renewals } = await loggedIn(
    () => json({ access_token: "new" }),
    3_600_000,
    refusal,
  );
  for (let count = 0; count < 4; count++) await send();
  expect([stored().accessToken, renewals()]).toEqual(["new", 1]);
});
