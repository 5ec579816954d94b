import { expect, test } from "vitest";
import { json, MACHINE, startOAuth2 } from "../../fixtures/oauth2.js";
import { FORM } from "../../fixtures/provider.js";

const PLACEHOLDER = "countersign-placeholder.api";
const ASK = { headers: FORM, body: "grant_type=client_credentials" };

test.for([
  ["X", { token_type: "bearer" }],
  ["Slack", { ok: true, is_enterprise_install: false }],
  ["Twitch", { scope: ["chat:read", "chat:edit"] }],
  ["Intuit", { x_refresh_token_expires_in: 8_726_400 }],
  ["Strava", { expires_at: 4_102_444_800, user_id: 7 }],
])("a placeholder response has the fields that SDKs for %s expect", async ([, fields]) => {
  const token = () => json({ access_token: "the-real-token", ...fields });
  // A refresh token has the result stored, and client credentials keep it in memory.
  for (const oauth2 of [MACHINE, { refreshToken: "pasted" }]) {
    const { send } = await startOAuth2({ oauth2, token });
    expect((await send("/token", ASK)).json()).toMatchObject({
      ...fields,
      access_token: PLACEHOLDER,
    });
  }
});

test.for([
  ["read write", "write", "write"],
  ["read write", "write,read", "write,read"],
  ["read,write", "write  read", "write  read"],
  ["read write", "read,admin", "read write"],
  [["read", "write"], "write,read", ["write", "read"]],
])("with %j granted and %j asked for, a placeholder's scope is %j", async (row) => {
  const [granted, asked, expected] = row;
  const token = () => json({ access_token: "the-real-token", scope: granted });
  const { send } = await startOAuth2({ oauth2: MACHINE, token });
  const body = `${ASK.body}&${new URLSearchParams({ scope: asked })}`;
  expect((await send("/token", { ...ASK, body })).json().scope).toEqual(expected);
});

test("a placeholder response has no secret that came as a number or in a list", async () => {
  const secrets = { api_secret: 987_654_321, others: ["the-real-token"], echo: 123_456_789 };
  const token = () => json({ access_token: "the-real-token", ...secrets });
  const { send } = await startOAuth2({ oauth2: { ...MACHINE, clientSecret: "123456789" }, token });
  const response = (await send("/token", ASK)).json();
  expect(Object.keys(response)).toEqual(["access_token", "token_type", "expires_in", "scope"]);
});

test.for([
  [`a=%7e&access_token=${PLACEHOLDER}&b`, "a=%7e&b"],
  ["oauth_token=listed%2B&a=1", "a=1"],
  [`token=${PLACEHOLDER}&a=1`, "a=1"],
  ["input_token=other&my_access_token=listed%2B", "input_token=other&my_access_token=listed%2B"],
])("the query or form %s leaves as %s", async ([given, left]) => {
  const upstream = { app: { token: "listed+" } };
  const { send, apiRequests } = await startOAuth2({ oauth2: MACHINE, upstream });
  await send(`/a?${given}`);
  await send("/a", { headers: FORM, body: given });
  const [inQuery, inForm] = apiRequests();
  expect([inQuery.target, String(inForm.body)]).toEqual([`/a?${left}`, left]);
});

test("a token that is not the app's own stays in the query", async () => {
  const { send, apiRequests } = await startOAuth2({ oauth2: MACHINE });
  await send("/inspect?access_token=other");
  expect(apiRequests()[0].target).toBe("/inspect?access_token=other");
});
