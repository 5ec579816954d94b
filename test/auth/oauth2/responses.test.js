/** Token requests and their responses, as real providers want and give them. */
import { expect, test } from "vitest";
import { fieldsOf, json, MACHINE, numbered, startOAuth2 } from "../../fixtures/oauth2.js";

const machine = (token, oauth2) => startOAuth2({ token, oauth2: { ...MACHINE, ...oauth2 } });

test.for([
  ["basic", "my-app_1.x", "a~b*c", "my-app_1.x:a~b*c"],
  ["basic", "a:b", "p+q r/é%", "a%3Ab:p%2Bq+r%2F%C3%A9%25"],
  ["basic_raw", "my-app_1.x", "p+q r/é%=", "my-app_1.x:p+q r/é%="],
])("%s sends %s and %s as %s", async ([clientAuth, clientId, clientSecret, pair]) => {
  const { send, tokenRequests } = await machine(undefined, { clientAuth, clientId, clientSecret });
  await send();
  expect(Buffer.from(tokenRequests()[0].headers.authorization.slice(6), "base64").toString()).toBe(
    pair,
  );
});

test.for([
  ["201", json({ access_token: "a" }, 201)],
  ["a form", { body: "access_token=a&token_type=bearer" }],
  ["a form that is labelled as JSON", { ...json(), body: "scope=x%20y&access_token=a\n" }],
  ["JSON after a byte order mark", { body: '\ufeff{"access_token":"a"}' }],
  ["the type bot", json({ ok: true, access_token: "a", token_type: "bot" })],
  [
    "a lifetime as text, and a null error",
    json({ access_token: "a", expires_in: "60", error: null }),
  ],
])("a response with %s works", async ([, response]) => {
  expect((await (await machine(() => response)).send()).text).toBe("Bearer a");
});

test("tokenFormat and scopeSeparator shape the request", async () => {
  const oauth2 = {
    tokenFormat: "json",
    clientAuth: "post",
    scope: "a b",
    scopeSeparator: ",",
    params: { x: "1" },
  };
  const { send, tokenRequests } = await machine(undefined, oauth2);
  await send();
  expect(JSON.parse(tokenRequests()[0].body)).toEqual({
    grant_type: "client_credentials",
    client_id: "app",
    client_secret: "MARKED-client-secret",
    scope: "a,b",
    x: "1",
  });
});

test("an error inside a 200 fails the login, and is quoted", async () => {
  const refusal = json({
    error: "bad_verification_code",
    error_description: "The code has expired.",
  });
  const { code, stderr } = await (await startOAuth2({ token: () => refusal })).login();
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('"bad_verification_code: The code has expired."'),
  ]);
  expect(stderr).not.toContain("tokenUrl");
});

test.for([
  [json({ ok: false, error: "invalid_code" }), "invalid_code"],
  [json({ error: { code: 190, message: "Bad app" } }, 400), "Bad app"],
  [json({ errorCode: "E7", reason: "Account locked" }, 403), "Account locked"],
  [json([{ errorCode: "NO_WAY" }], 400), "NO_WAY"],
  [
    { status: 400, body: "error=invalid_scope&error_description=No+such+scope" },
    "invalid_scope: No such scope",
  ],
  [{ status: 502, body: "<html><style>p{}</style><h1>Bad Gateway</h1></html>" }, '"Bad Gateway"'],
  [
    { status: 401, headers: { "WWW-Authenticate": 'Basic error="invalid_client"' }, body: "" },
    "invalid_client",
  ],
  [
    json({ error: "x", error_description: "MARKED-client-secret\nis wrong" }, 400),
    "x: [masked] is wrong",
  ],
  [
    { status: 301, headers: { Location: "/token/" } },
    "/token/. If that is the provider's endpoint, set tokenUrl",
  ],
])("the refusal %j is quoted", async ([response, words]) => {
  const { send } = await machine(() => response);
  expect((await send()).json()).toEqual({
    error: "token_refresh_failed",
    message: expect.stringContaining(words),
  });
});

const NESTED = {
  ok: true,
  authed_user: { id: "U1", access_token: "MARKED-a", refresh_token: "MARKED-r", expires_in: 7200 },
};

test("without tokenField, the message names the field that holds a token, and nothing shows it", async () => {
  const { send, proxy } = await machine(() => json(NESTED));
  const { message } = (await send()).json();
  expect(message).toContain('"tokenField": "authed_user.access_token"');
  expect(JSON.stringify([message, await proxy.record(2), proxy.logs])).not.toContain("MARKED");
});

test("tokenField's siblings give the refresh token and the expiry, and a refresh may be flat", async () => {
  const token = ({ code }) =>
    json(code ? { access_token: "bot", ...NESTED } : { access_token: "flat" });
  const { login, send, stored, loggedIn } = await startOAuth2({
    token,
    oauth2: { tokenField: "authed_user.access_token" },
  });
  await login();
  const { refreshToken, expiresAt, obtainedAt } = stored();
  expect([(await send()).text, refreshToken, expiresAt - obtainedAt]).toEqual([
    "Bearer MARKED-a",
    "MARKED-r",
    7_200_000,
  ]);
  await loggedIn(-1);
  expect((await send()).text).toBe("Bearer flat");
});

test.for([
  json({ errors: [{ field: "refresh_token", code: "invalid" }] }, 400),
  json({ message: "Bad Request", errors: [{ resource: "RefreshToken", code: "invalid" }] }, 400),
  json({ error: "invalid_grant" }, 400),
  json({ error: "invalid_request" }, 401),
  json({ error: "unauthorized_client" }, 403),
  json({ error: "bad_refresh_token" }),
  json({ ok: false, error: "invalid_refresh_token" }),
])(
  "a refresh that is refused with $status $body names login, and the token is kept",
  async (response) => {
    const { send, loggedIn, stored } = await startOAuth2({ token: () => response });
    await loggedIn(-1);
    expect((await send()).json()).toEqual({
      error: "login_required",
      message: expect.stringMatching(/countersign login api --config .+proxy.config.json\W?$/),
    });
    expect(stored().refreshToken).toBe("refresh-0");
  },
);

test("a token that was called invalid shows in status, and is not sent for every request", async () => {
  const { send, loggedIn, cli, tokenRequests } = await startOAuth2({
    token: () => json({ error: "invalid_grant" }, 400),
  });
  await loggedIn(-1);
  for (let count = 0; count < 3; count++) await send();
  expect(tokenRequests()).toHaveLength(1);
  expect(JSON.parse((await cli(["status", "--json"])).stdout)[0].state).toBe("login_required");
});

test("the response's and the callback's fields are kept over refreshes and shown, with no token among them", async () => {
  const first = {
    access_token: "MARKED-access",
    refresh_token: "MARKED-refresh",
    id_token: "MARKED-id",
    copy: "MARKED-access",
    instance_url: "https://na1.example",
    team: { id: "T1", bot_token: "MARKED-bot" },
    expires_in: 0.001,
  };
  const token = ({ code }) => json(code ? first : { access_token: "next", scope: "read" });
  const { login, send, cli } = await startOAuth2({ token });
  const { stdout } = await login(undefined, "code=MARKED-code&realmId=913");
  expect(stdout).toMatch(/realmId +913\n +instance_url +https:\/\/na1.example\n +team.id +T1\n$/);
  expect((await send()).text).toBe("Bearer next");
  expect(JSON.parse((await cli(["status", "--json"])).stdout)[0].extra).toEqual({
    realmId: "913",
    instance_url: "https://na1.example",
    "team.id": "T1",
    scope: "read",
  });
  expect((await cli(["status"])).stdout).toContain("realmId: 913");
});

test("a token request is an exchange of its own, masked, and the API's shows the token's claims", async () => {
  const claims = { sub: "me", scope: "read", exp: 2_000_000_000 };
  const jwt = `MARKED.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.MARKED`;
  const { send, proxy } = await machine(
    numbered({ access_token: jwt, refresh_token: "MARKED-r", expires_in: 90 }),
    { clientAuth: "post" },
  );
  await send();
  const [request, tokenRequest] = [await proxy.record(1), await proxy.record(2)];
  expect(request.token).toMatchObject({
    placement: "Authorization: Bearer",
    claims,
    scope: "read",
  });
  expect(tokenRequest).toMatchObject({ mode: "token", upstream: "api", status: 200 });
  expect(JSON.parse(tokenRequest.response.body.data)).toEqual({
    access_token: "[masked]",
    refresh_token: "[masked]",
    expires_in: 90,
  });
  expect(
    JSON.stringify([request, tokenRequest, (await proxy.api("har")).text, proxy.logs]),
  ).not.toContain("MARKED");
  expect((await proxy.api("exchanges/2/replay", { method: "POST" })).error).toBe("not_replayable");
});

test("logout revokes both tokens, and forgets them even if that fails", async () => {
  let status = 200;
  const { loggedIn, cli, tokenRequests, stored } = await startOAuth2({
    token: () => ({ status, body: "" }),
    oauth2: { revokeUrl: "/revoke" },
  });
  await loggedIn(60_000);
  expect((await cli(["logout", "api"])).stdout).toContain("has revoked it");
  expect(tokenRequests().map((request) => fieldsOf(request).token)).toEqual([
    "refresh-0",
    "access-0",
  ]);
  status = 503;
  await loggedIn(60_000);
  expect(await cli(["logout", "api"])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("returned 503"),
  });
  expect(stored()).toBeUndefined();
});

test.for([
  json({ error: "temporarily_unavailable", refresh_token: "[FILTERED]" }, 503),
  json({ refresh_token: "This field is required." }, 400),
  { status: 403, body: "<html><h1>Blocked by the firewall</h1></html>" },
])("the refusal $body is quoted, and changes nothing in the store", async (response) => {
  const { send, loggedIn, stored } = await startOAuth2({ token: () => response });
  await loggedIn(-1);
  const before = stored();
  expect((await send()).text).toMatch(
    /temporarily_unavailable|is required|token_refresh_failed.*firewall/,
  );
  expect(stored()).toEqual(before);
});

test("JSON among PHP's notices is read", async () => {
  const { send } = await machine(() => ({
    body: '<b>Deprecated</b>: x on line 3\n{"access_token":"a"}<br>',
  }));
  expect((await send()).text).toBe("Bearer a");
});

test.for([
  '{"access_token": "MARKED",}',
  "<oauth><access_token>MARKED</access_token> <x>y</x></oauth>",
  "Here it is: MARKED-0123456789abcdef",
])("a success that cannot be read, such as %s, is not quoted", async (body) => {
  const { send, proxy } = await machine(() => ({ body }));
  expect(JSON.stringify([(await send()).text, await proxy.record(2), proxy.logs])).not.toContain(
    "MARKED",
  );
});

test.for([
  [1, json({ error: "slow_down" }, 429, { "Retry-After": "60" })],
  [3, json({ error: "bad_refresh_token" })],
  [3, { status: 503 }],
])(
  "ten requests ask a provider that keeps refusing %i times, and a login ends the pause",
  async ([count, refusal]) => {
    const run = await startOAuth2({
      token: ({ code }) => (code ? json({ access_token: "a", refresh_token: "r" }) : refusal),
    });
    await run.loggedIn(-1);
    for (let sent = 0; sent < 10; sent++) await run.send();
    expect(run.tokenRequests()).toHaveLength(count);
    await run.login();
    expect((await run.send()).text).toBe("Bearer a");
  },
);

test("the other secrets of a token response are neither in the status nor in a record", async () => {
  const secrets = {
    jwt: "MARKED-jwt",
    incoming_webhook: { url: "https://hooks.example/MARKED" },
    stream_key: "MARKED-key",
    credentials: { value: "MARKED-nested" },
    tokens: ["MARKED-one", "MARKED-two"],
    odd: "eyJMARKED.e30.signed",
    link: "https://api.example/?t=MARKED%2djwt",
  };
  const token = () => json({ access_token: "MARKED-a", user_id: "7", ...secrets });
  const { login, cli } = await startOAuth2({ token });
  expect((await login()).stdout).not.toContain("MARKED");
  expect(JSON.parse((await cli(["status", "--json"])).stdout)[0].extra).toEqual({ user_id: "7" });

  const { send, proxy } = await machine(token);
  await send();
  const { body } = (await proxy.record(2)).response;
  expect(JSON.parse(body.data)).toMatchObject({ user_id: "7", jwt: "[masked]" });
  expect((await proxy.api("har")).text).not.toContain("MARKED");
});

test("a secret that the consent page echoes in its refusal is masked", async () => {
  const { login } = await startOAuth2({});
  const { stderr } = await login(undefined, "error=no&error_description=MARKED-client-secret");
  expect(stderr).toContain('"no: [masked]"');
});
