/** The signs that a token is dead, and the forms in which providers give its expiry. */
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { json, MACHINE, numbered, startOAuth2 } from "../../fixtures/oauth2.js";

const challenge = (status, text) => ({ status, headers: { "WWW-Authenticate": text } });
const EXPIRED = 'Bearer error="invalid_token", error_description="The access token expired"';

/** The API gives `refusal` for the first token. Returns the tokens that two requests were sent with. */
async function tokensSent(refusal, oauth2) {
  const api = ({ headers }) => (headers.authorization === "Bearer access-1" ? refusal : {});
  const { send, apiRequests } = await startOAuth2({ api, oauth2: { ...MACHINE, ...oauth2 } });
  for (const body of ["first", "second"]) await send("/", { body });
  return apiRequests().map(({ headers, body }) => `${body} ${headers.authorization.at(-1)}`);
}

describe("a dead token", () => {
  test.for([
    [challenge(403, EXPIRED)],
    [challenge(400, 'OAuth "Platform" "invalid_token" "Session has expired"')],
    [{ status: 403 }, { renewOn: [403] }],
    [{ status: 498 }, { renewOn: [403, 498] }],
  ])("is replaced, and the request is retried, after %j", async ([refusal, oauth2]) => {
    expect(await tokensSent(refusal, oauth2)).toEqual(["first 1", "first 2", "second 2"]);
  });

  test.for([
    [json({ message: "The token has expired" }, 403)],
    [json({ message: "The security token included in the request is expired" }, 403)],
    [json({ message: "The access token has been revoked" }, 403)],
    [json({ detail: "Token is invalid" }, 403)],
    [{ status: 403, body: "Jwt is expired" }],
    [json({ errcode: 42001, errmsg: "access_token expired" })],
    [json({ error: "token_expired" }, 400)],
    [json({ error: "invalid_token" }, 400)],
    [json({ ok: false, error: "token_expired" })],
    [json({ error: "Token expired" })],
    [json({ success: false, errors: [{ code: "602", message: "Access token expired" }] })],
    [json({ error: { code: 498, message: "Invalid token." } })],
    [json({ errors: [{ message: "Token has expired" }], data: null })],
    [json({ status: "error", message: "The access token expired." })],
    [challenge(200, EXPIRED)],
    [challenge(500, EXPIRED)],
    [{ status: 403 }, { renewOn: [403], resend: false }],
  ])("is replaced for the next request, with no retry, after %j", async ([refusal, oauth2]) => {
    expect(await tokensSent(refusal, oauth2)).toEqual(["first 1", "second 2"]);
  });

  test.for([
    [{ status: 403 }],
    [challenge(403, 'Bearer error="insufficient_scope"'), { renewOn: [403] }],
    [challenge(200, 'Bearer realm="api"')],
    [json({ message: "The page token has expired" }, 400)],
    [json({ message: "CSRF token expired" }, 403)],
    [json({ ok: false, error: "invalid_cursor_token" })],
    [json({ id: 7, message: "My token expired" })],
    [json({ message: "Invalid token in the filter" }, 400)],
    [{ status: 404, headers: { "Content-Type": "text/html" }, body: "<p>Session expired?</p>" }],
    [json({ text: "My token expired", replies: [{ error: "token_expired" }] })],
  ])("is not read into %j", async ([response, oauth2]) => {
    expect(await tokensSent(response, oauth2)).toEqual(["first 1", "second 1"]);
  });

  test.for([{ status: 403 }, json({ ok: false, error: "token_expired" }), challenge(200, EXPIRED)])(
    "is replaced once in a burst, if every token gets %j",
    async (refusal) => {
      const oauth2 = { ...MACHINE, renewOn: [403] };
      const { send, tokenRequests } = await startOAuth2({ api: () => refusal, oauth2 });
      for (let round = 0; round < 5; round++) await Promise.all([send(), send(), send()]);
      expect(tokenRequests()).toHaveLength(2);
    },
  );
});

describe("the expiry", () => {
  const NOW = Date.UTC(2031, 0, 1) / 1000;
  const jwt = (exp) => `e30.${Buffer.from(JSON.stringify({ exp })).toString("base64url")}.x`;

  // The provider's clock is years from this machine's, and its times count from its own.
  test.for([
    [{ expires_at: NOW + 600 }, 600],
    [{ expires_on: String(NOW + 600) }, 600],
    [{ expiresAt: (NOW + 600) * 1000 }, 600],
    [{ expires_at: "2031-01-01T02:10:00+02:00" }, 600],
    [{ expiration: "2031-01-01 00:10:00" }, 600],
    [{ expires_in: NOW + 600 }, 600],
    [{ expires: "600" }, 600],
    [{ expireTime: "2031-01-01T00:10:00Z" }, 600],
    [{ expires_in: 600, expires_at: NOW + 5, refresh_token_expires_in: 9 }, 600],
    [{ expires_in: 1_576_800_000 }, 1_576_800_000],
    [{ access_token: jwt(NOW + 600) }, 600],
    [{ access_token: jwt(NOW + 900), expires_in: 600 }, 600],
    [{ access_token: jwt(1), expires_in: 600 }, 600],
    [{ id_token: jwt(NOW + 5), expires_in: 600 }, 600],
    [{ id_token: jwt(NOW + 600), expires_in: 7200 }, 600, "id_token"],
    [
      { accessToken: "b", expiresIn: 600, refresh_token: null, refreshToken: "r" },
      600,
      "accessToken",
    ],
    [{ Token: "b", ExpiresIn: 600, refresh_token: undefined, RefreshToken: "r" }, 600, "Token"],
    [{ expires_in: 600, refresh_token: "", "refresh-token": "r" }, 600],
    [{ expires_in: -1 }, 3600],
    [{ expires_at: "soon", expires_in: {} }, 3600],
  ])("in %j is after %i s", async ([fields, seconds, tokenField]) => {
    const headers = { Date: new Date(NOW * 1000).toUTCString() };
    const token = () => json({ access_token: "a", refresh_token: "r", ...fields }, 200, headers);
    const { login, stored } = await startOAuth2({ token, oauth2: { tokenField } });
    await login();
    const { obtainedAt, expiresAt, refreshToken } = stored();
    expect([(expiresAt - obtainedAt) / 1000, refreshToken]).toEqual([seconds, "r"]);
  });

  test("of an ID token brings the access token, if the refresh gives no new ID token", async () => {
    const { loggedIn, send } = await startOAuth2({ oauth2: { tokenField: "id_token" } });
    await loggedIn(0);
    expect((await send()).text).toBe("Bearer access-1");
  });

  /** Sends two requests at each of these times, and returns the tokens that they had. */
  async function sendAt(seconds, { send }) {
    const start = Date.now();
    const now = vi.spyOn(Date, "now");
    onTestFinished(() => now.mockRestore());
    const tokens = [];
    for (const second of seconds) {
      now.mockReturnValue(start + second * 1000);
      await send();
      tokens.push((await send()).text.slice(7));
    }
    return tokens;
  }

  test("of zero, at the end of a countdown, is asked about again in a moment", async () => {
    const responses = [
      ["old", 2],
      ["old", 0],
      ["new", 3600],
    ];
    const token = () => {
      const [access_token, expires_in] = responses.shift();
      return json({ access_token, expires_in });
    };
    const run = await startOAuth2({ token, oauth2: MACHINE });
    expect(await sendAt([0, 1.5, 2.5, 60], run)).toEqual(["old", "old", "new", "new"]);
    expect(run.tokenRequests()).toHaveLength(3);
  });

  test("of zero, on every token, is asked about ever more seldom", async () => {
    const run = await startOAuth2({ token: numbered({ expires_in: 0 }), oauth2: MACHINE });
    await sendAt(Array(32).keys(), run);
    expect(run.tokenRequests()).toHaveLength(6);
  });
});
