import { expect, test } from "vitest";
import { call } from "../../fixtures/client.js";
import { runProxy } from "../../fixtures/proxy.js";
import { startRawUpstream, startUpstream } from "../../fixtures/servers.js";

const TOKEN = {
  headers: { "Content-Type": "application/json" },
  body: '{"access_token":"first-token","token_type":"bearer"}',
};

test.for([
  ["is whole", "Content-Length: 2\r\n\r\nno", "end", { status: 401, text: "no" }],
  ["has broken off", "Content-Length: 9\r\n\r\nno", "end", { error: "upstream_protocol" }],
  ["has no framing, and was reset", "\r\nno", "resetAndDestroy", { error: "upstream_protocol" }],
])("a 401 that was held for a renewal that failed, and %s", async ([, rest, close, expected]) => {
  const api = await startRawUpstream((socket) => socket.write(`HTTP/1.1 401 No\r\n${rest}`));
  const tokens = await startUpstream(async () => {
    if (tokens.requests.length === 1) return TOKEN;
    for (const socket of api.sockets) socket[close]();
    await expect.poll(() => api.sockets.size).toBe(0);
    await call(`${proxy.url}/_countersign/health`);
    return { status: 500 };
  });
  const oauth2 = { grant: "client_credentials", clientId: "id", clientSecret: "secret" };
  const proxy = await runProxy({
    upstreams: { api: { url: api.url, oauth2: { ...oauth2, tokenUrl: tokens.url } } },
  });
  expect(await call(`${proxy.url}/api`)).toMatchObject(expected);
});
