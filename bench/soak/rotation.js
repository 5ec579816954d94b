/** Two proxies share one OAuth 2 login, whose tokens are short-lived, single-use and revoked early. */
import { once } from "node:events";
import { Agent, createServer } from "node:http";
import { text } from "node:stream/consumers";
import { stop } from "../processes.js";
import { printTarget } from "../report.js";
import { send } from "./client.js";
import { startProbedProxy } from "./proxy-process.js";

const DURATION_MS = 45_000;
const MAX_REQUESTS = 1_000_000;
const CONNECTIONS = 20;
const LIFETIME_SECONDS = 2;

/** A proxy renews at most once in ten seconds because of a 401. */
const REVOKE_EVERY_MS = 11_000;

/** A refresh ends the access token before it, as GitHub's does. */
async function startProvider() {
  const counts = { refreshes: 0, reused: 0, refused: 0, revoked: 0 };
  let live = { token: "", until: 0 };
  let revokeAt = Date.now() + REVOKE_EVERY_MS;
  // Midway between two refreshes: a request is sent again only once, so it cannot outlive both.
  const revokeSoon = () => {
    revokeAt = Date.now() + REVOKE_EVERY_MS;
    live.until = Date.now() + 500;
    counts.revoked++;
  };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.url !== "/token") {
      const isLive =
        request.headers.authorization === `Bearer ${live.token}` && Date.now() < live.until;
      if (!isLive) counts.refused++;
      return response.writeHead(isLive ? 200 : 401).end(isLive ? body : "refused");
    }
    if (new URLSearchParams(body).get("refresh_token") !== `refresh-${counts.refreshes}`) {
      counts.reused++;
      return response.writeHead(400).end('{"error":"invalid_grant"}');
    }
    live = { token: `access-${++counts.refreshes}`, until: Date.now() + LIFETIME_SECONDS * 1000 };
    if (Date.now() >= revokeAt) revokeSoon();
    const issued = {
      access_token: live.token,
      refresh_token: `refresh-${counts.refreshes}`,
      expires_in: LIFETIME_SECONDS,
    };
    return response.end(JSON.stringify(issued));
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, counts };
}

export async function soakRotation() {
  const { url, counts } = await startProvider();
  const upstreams = {
    api: { url, oauth2: { clientId: "app", tokenUrl: "/token", refreshToken: "refresh-0" } },
  };
  const proxies = [
    await startProbedProxy(upstreams, "first"),
    await startProbedProxy(upstreams, "second"),
  ];
  const agent = new Agent({ keepAlive: true });
  const end = performance.now() + DURATION_MS;
  const tally = { sent: 0, wrong: 0 };
  const work = async (_, index) => {
    while (performance.now() < end && tally.sent < MAX_REQUESTS) {
      const body = `request ${tally.sent++}`;
      if ((await send(`${proxies[index % 2].url}/api`, { agent, method: "POST" }, body)) !== body)
        tally.wrong++;
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, work));
  agent.destroy();
  await Promise.all(proxies.map(({ child }) => stop(child)));
  console.log(
    `${tally.sent} requests through two proxies, ${counts.refreshes} refreshes, ${counts.revoked} revocations`,
  );
  return [
    printTarget("401s that the proxies met", counts.refused, { atLeast: 1 }),
    printTarget("401s and other wrong responses that a client saw", tally.wrong, { atMost: 0 }),
    printTarget("refresh tokens used twice", counts.reused, { atMost: 0 }),
  ];
}
