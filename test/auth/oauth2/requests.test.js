/** What reaches the API: the token's place, the bridge, and the second sending after a 401. */
import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { json, MACHINE, numbered, startOAuth2 } from "../../fixtures/oauth2.js";
import { FORM } from "../../fixtures/provider.js";

const MEBIBYTE = 1024 * 1024;
const OLD_HEADER = { Authorization: 'OAuth oauth_consumer_key="k", oauth_signature="s"' };

test.for([
  [{ header: "X-Shop-Token", prefix: "" }, { "x-shop-token": "MARKED+1" }, "/?t=own&a=1"],
  [{ header: "X-Shop" }, { "x-shop": "MARKED+1" }, "/?t=own&a=1"],
  [{ query: "t" }, {}, "/?a=1&t=MARKED%2B1"],
])("send %j takes the place of Authorization, and is masked", async ([send, headers, target]) => {
  const token = () => json({ access_token: "MARKED+1" });
  const run = await startOAuth2({ token, oauth2: { ...MACHINE, send } });
  expect((await run.send("/?t=own&a=1", { headers: OLD_HEADER })).text).toBe("none");
  expect(run.apiRequests()).toMatchObject([{ headers, target }]);
  expect(JSON.stringify([await run.proxy.record(), run.proxy.logs])).not.toContain("MARKED");
});

describe("the bridge", () => {
  const SIGNED = "oauth_consumer_key=k&oauth_nonce=n&oauth_token=&oauth_signature=s%3D";

  test.for([
    [`x=1&${SIGNED}`, "x=1"],
    [`oauth_version=1.0&a=%7e+%zz&${SIGNED}&&b&my_oauth_token=1`, "a=%7e+%zz&&b&my_oauth_token=1"],
    ["oauth%5Fsignature=s&oauth_provider=x", "oauth_provider=x"],
    [SIGNED, ""],
    ["oauth_token=of-the-api", "oauth_token=of-the-api"],
  ])("%s arrives as %j, in a query and in a form", async ([fields, rest]) => {
    const { send, apiRequests } = await startOAuth2({ oauth2: { ...MACHINE, resend: false } });
    await send(`/a?${fields}`);
    await send("/a", { headers: FORM, body: fields });
    expect(
      apiRequests().map(({ target, body, headers }) => [
        target,
        String(body),
        headers.authorization,
      ]),
    ).toEqual([
      [rest ? `/a?${rest}` : "/a", "", "Bearer access-1"],
      ["/a", rest, "Bearer access-1"],
    ]);
  });

  test("a form that is too large to resend is still bridged, and one over the limit still streams", async () => {
    const settings = { limits: { bufferedBodyBytes: 3 * MEBIBYTE } };
    const { send, apiRequests } = await startOAuth2({ oauth2: MACHINE, settings });
    const bodies = [2, 4].map((size) => `a=${"x".repeat(size * MEBIBYTE)}`);
    await send("/", { headers: FORM, body: `${bodies[0]}&${SIGNED}` });
    await send("/", { headers: FORM, body: bodies[1] });
    expect(apiRequests().map(({ body }) => body.length)).toEqual(
      bodies.map(({ length }) => length),
    );
  });
});

describe("after a 401", () => {
  /** The API takes only tokens from `first` on, and responds with the body that it got. */
  async function withEndedSession({ first = 1, ...options } = {}) {
    const api = ({ headers, body }) =>
      Number(headers.authorization.split("-")[1]) >= first
        ? { body }
        : { status: 401, body: "ended" };
    const run = await startOAuth2({ api, ...options });
    await run.loggedIn(3_600_000);
    return run;
  }

  test("eight requests at once cause one renewal, and all get 200 with their bodies intact", async () => {
    const { send, tokenRequests } = await withEndedSession();
    const bodies = Array.from({ length: 8 }, (_, index) =>
      String(index).repeat(index ? 1000 : MEBIBYTE),
    );
    const headers = (index) => (index % 2 ? { "Transfer-Encoding": "chunked" } : {});
    const responses = await Promise.all(
      bodies.map((body, index) => send("/", { body, headers: headers(index) })),
    );
    expect(responses.map(({ text }, index) => text === bodies[index])).toEqual(Array(8).fill(true));
    expect(tokenRequests()).toHaveLength(1);
  });

  test.for([
    ["a larger body", { body: "x".repeat(MEBIBYTE + 1) }, {}],
    [
      "a larger chunked body",
      { body: "x".repeat(MEBIBYTE + 1), headers: { "Transfer-Encoding": "chunked" } },
      {},
    ],
    [
      "a body over the limits",
      { body: "x".repeat(200) },
      { settings: { limits: { bufferedBodyBytes: 100 } } },
    ],
    ["resend false", { body: "x" }, { oauth2: { resend: false } }],
  ])("with %s the client gets the 401, and its own retry works", async ([, sending, options]) => {
    const { send, apiRequests } = await withEndedSession(options);
    expect([(await send("/", sending)).status, apiRequests().length]).toEqual([401, 1]);
    expect((await send("/", sending)).text === sending.body).toBe(true);
  });

  test("a stream that trickles is passed on, and loses nothing", async () => {
    const { proxy, provider } = await withEndedSession({ first: 0 });
    const upload = request(`${proxy.url}/api`, { method: "POST" });
    upload.write("first ");
    const trickle = setInterval(() => upload.write(" "), 200);
    await once(provider.server, "request");
    clearInterval(trickle);
    const [response] = await once(upload.end("second"), "response");
    expect(await text(response)).toMatch(/^first +second$/);
  });

  test("an API that refuses every token causes one renewal in ten seconds", async () => {
    const { send, tokenRequests, apiRequests } = await withEndedSession({ first: 99 });
    for (let count = 0; count < 3; count++)
      expect(await send()).toMatchObject({ status: 401, text: "ended" });
    expect([tokenRequests().length, apiRequests().length]).toEqual([1, 4]);
  });

  test.for([
    ["gives the same token", numbered({ access_token: "access-0" })],
    ["fails", () => ({ status: 500 })],
  ])("if the renewal %s, the request is not sent again", async ([, token]) => {
    const { send, apiRequests } = await withEndedSession({ token });
    expect([(await send()).text, apiRequests().length]).toEqual(["ended", 1]);
  });

  test("if the login is dead, each request says so", async () => {
    const { send } = await withEndedSession({ token: () => json({ error: "invalid_grant" }, 400) });
    expect([(await send()).error, (await send()).error]).toEqual([
      "login_required",
      "login_required",
    ]);
  });
});
