import { expect, test } from "vitest";
import { cli } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { startProvider } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";

async function withIdleToken(revives) {
  let isIdle = true;
  const provider = await startProvider(({ target, body }) => {
    if (target !== "/renew") return isIdle ? { status: 401 } : { body };
    isIdle = !revives;
    return { status: revives ? 200 : 401 };
  });
  const login = { requestTokenUrl: "/r", accessTokenUrl: "/a", renewUrl: "/renew" };
  const { base, folder } = await proxyFor(provider.url, { oauth1: { login } });
  const count = (wanted) => provider.requests.filter(({ target }) => target === wanted).length;
  return { base, folder, count };
}

test("an idle token is revived once, and the requests are signed and sent again", async () => {
  const { base, count } = await withIdleToken(true);
  const responses = await Promise.all(["a", "b", "c"].map((body) => call(base, { body })));
  expect([responses.map(({ text }) => text), count("/renew")]).toEqual([["a", "b", "c"], 1]);
});

test("a token that has ended is tried once, and the client gets the 401", async () => {
  const { base, count } = await withIdleToken(false);
  expect([(await call(base)).status, (await call(base)).status]).toEqual([401, 401]);
  expect([count("/renew"), count("/")]).toEqual([1, 2]);
});

test("doctor revives it too, and finds nothing to change", async () => {
  const { folder } = await withIdleToken(true);
  expect(
    JSON.parse((await cli(["doctor", "api", "/", "--json"], { cwd: folder })).stdout).cause,
  ).toBe("already_works");
});
