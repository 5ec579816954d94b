/** Countersign beside bare keep-alive http-proxy, which signs nothing, on an https upstream. */
import { startCountersign, upstreamAt } from "./countersign.js";
import { runWrk, startNginx } from "./load.js";
import { stop } from "./processes.js";
import { interleave, median, printMedians, printTarget } from "./report.js";
import { startHttpProxy } from "./rivals/start.js";

const QUERY = "?status=open&page=2";

export async function measureHeadline({ rounds, seconds }) {
  const nginx = await startNginx();
  const bare = await startHttpProxy(nginx);
  const { url, child } = await startCountersign({
    api: upstreamAt(`${nginx}/v1`),
    // A stored token is the costliest kind, since each request looks at the store.
    modern: {
      url: `${nginx}/v2`,
      oauth2: { clientId: "bench", tokenUrl: "/token", refreshToken: "bench-pasted-token" },
    },
  });
  const unmatched = `${nginx.replace("127.0.0.1", "localhost")}/open/orders${QUERY}`;
  const cases = {
    "Small responses": ["orders", { url: `${url}/api/orders${QUERY}` }],
    "50 kB responses": ["large", { url: `${url}/api/large${QUERY}` }],
    "No keep-alive": ["closing", { url: `${url}/api/closing${QUERY}` }],
    "OAuth 2": ["orders", { url: `${url}/modern/orders${QUERY}` }],
    "Passed through": ["orders", { url, setUp: `wrk.path = "${unmatched}"` }],
  };
  const rateOf = async (subject) => (await runWrk(subject, 32, seconds)).rate;
  for (const [title, [resource, ours]] of Object.entries(cases)) {
    const pair = {
      "bare http-proxy": { url: `${bare}/open/${resource}${QUERY}` },
      Countersign: ours,
    };
    await interleave(pair, 2, rateOf);
    const samples = await interleave(pair, rounds, rateOf);
    printMedians(`${title}, over 32 connections`, "/s", samples);
    const ratios = samples.Countersign.map(
      (rate, round) => rate / samples["bare http-proxy"][round],
    );
    printTarget("times bare http-proxy", median(ratios), { atLeast: 0.95 });
  }
  await stop(child);
}
