/** Responses that are easy to misread. */
import { expect, test } from "vitest";
import { call } from "../../fixtures/client.js";
import { baseStringOf, encode } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

async function diagnosisOf(response, { target = "/a", upstream = () => ({}) } = {}) {
  const provider = await startUpstream((request) => ({
    status: 401,
    ...response(baseStringOf(request), request),
  }));
  const proxy = await proxyFor(provider.url, upstream(provider));
  await call(proxy.base + target);
  const { diagnosis } = await proxy.record();
  expect(proxy.logs).toHaveLength(1);
  return diagnosis;
}

const quoting = (baseString) => ({ body: `debug_sbs=${baseString}` });

test.for([
  ["after a JSON line break", (ours) => JSON.stringify({ message: `Expected:\n${ours}` })],
  ["in brackets", (ours) => `Expected [${ours}]`],
  ["in parentheses that end a sentence", (ours) => `No match (${ours}).`],
])("our own base string, quoted %s, is still ours", async ([, quote]) => {
  for (const target of ["/a", "/a?z=end."]) {
    expect((await diagnosisOf((ours) => ({ body: quote(ours) }), { target })).cause).toBe(
      "wrong_secret",
    );
  }
});

test.for(["", "..."])("a base string that is cut short with %j shows nothing", async (mark) => {
  expect((await diagnosisOf((ours) => quoting(ours.slice(0, -20) + mark))).cause).toBe("unknown");
});

test("a fix is found though the host and the path are masked", async () => {
  const upstream = ({ url }) => ({ headers: { Origin: url, "X-Tenant": "acme-corp" } });
  const found = await diagnosisOf(
    (ours, { origin }) => quoting(ours.replace(encode(origin), encode("https://public.example"))),
    { target: "/acme-corp/x", upstream },
  );
  expect(found.fix).toEqual({ signUrl: "https://public.example" });
});

test("a difference inside a masked value is a difference, and is not shown", async () => {
  const found = await diagnosisOf((ours) => quoting(ours.replace("%2520", "%252B")), {
    target: "/a?password=MARKED+b",
  });
  expect(found).toMatchObject({
    cause: "base_string",
    differences: ["They differ inside a masked value."],
  });
  expect(JSON.stringify(found)).not.toContain("MARKED");
});

test("a secret that the provider echoes in its advice stays masked once that is decoded", async () => {
  const upstream = () => ({ oauth1: { consumerSecret: "MARKED~se cret" } });
  const found = await diagnosisOf(
    () => ({ body: "oauth_problem=nonce_used&oauth_problem_advice=Try+%4DARKED%7Ese+cret" }),
    { upstream },
  );
  expect(found.message).toContain("(Try [masked])");
});

test.for([
  [{ status: 400, body: "Invalid timestamp for parameter since" }, undefined],
  [
    {
      body: '{"oauth_problem":"signature_invalid","message":"Consumer key is invalid, or the secret"}',
    },
    "signature_invalid",
  ],
  [{ body: "oauth_problem=Signature+method+HMAC-SHA1+is+not+supported" }, "signature_method"],
  [
    { headers: { "WWW-Authenticate": "OAuth oauth_problem=token_expired, realm=x" } },
    "token_expired",
  ],
  [
    {
      body: "oauth_problem=signature_method_rejected&oauth_problem_advice=Not+HMAC-SHA256.+Use+HMAC-SHA512",
    },
    "signature_method",
  ],
  [{ status: 200, body: '{"stat":"fail","code":98,"message":"Invalid auth token"}' }, "token"],
  [
    {
      status: 200,
      body: '{"meta":{"description":"SIGNATURE_INVALID: Invalid Signature","code":401}}',
    },
    "signature_invalid",
  ],
  [
    {
      body: `GET&http%3A%2F%2Fa&${".".repeat(200_000)}x${'error":['.repeat(3000)}${"oauth_".repeat(5000)}`,
    },
    "base_string",
  ],
])("response %# is read as it is meant, with no guess at a fix", async ([response, cause]) => {
  const found = await diagnosisOf(() => response);
  expect([found?.cause, found?.fix ?? null]).toEqual([cause, null]);
});
