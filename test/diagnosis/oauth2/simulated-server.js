/** Authorization servers with the habits of real ones, in any combination. */
import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { json } from "../../fixtures/oauth2.js";

export const SECRETS = { plain: "0123456789abcdef", escaped: "a1+b2/c3=d4%41e5" };
export const SCOPES = ["read", "write"];

const oauthError = (error, status = 400) => json({ error }, status);
const described = (error, text) => json({ error, error_description: text }, 400);
const validatorError = (field) =>
  json({ error: { issues: [{ code: "invalid_type", path: [field], message: "Required" }] } }, 400);

/** The ways in which servers refuse each part of a token request. */
const REFUSALS = {
  client: {
    standard: () => oauthError("invalid_client", 401),
    unauthorized: () => oauthError("unauthorized_client"),
    asGrant: () => oauthError("invalid_grant"),
    inSuccess: () => oauthError("incorrect_client_credentials", 200),
    bare: () => ({ status: 401, body: "" }),
    page: () => ({ status: 403, body: "<html><h1>Forbidden</h1></html>" }),
    validator: () => validatorError("client_secret"),
    traced: () => described("invalid_request", `Refused. Trace ${randomUUID()}`),
  },
  grantType: {
    standard: () => oauthError("unsupported_grant_type"),
    missing: () => described("invalid_request", "Missing grant_type"),
    asGrant: () => oauthError("invalid_grant"),
    validator: () => validatorError("grant_type"),
    mediaType: () => ({ status: 415, body: "" }),
    crash: () => ({ status: 500, body: "" }),
  },
  grant: {
    standard: () => oauthError("invalid_grant"),
    traced: () => described("invalid_grant", `Not found. Trace ${randomUUID()}`),
    inWords: () => described("invalid_request", "Invalid authorization code or refresh token"),
    inSuccess: () => oauthError("bad_verification_code", 200),
    vague: () => json({ message: "Bad request" }, 400),
    asClient: () => oauthError("invalid_client", 401),
    crash: () => ({ status: 500, body: "" }),
  },
};

/** The standard way is the most common, as it is among real servers. */
const wayToRefuse = (part) =>
  fc.oneof(fc.constant("standard"), fc.constantFrom(...Object.keys(REFUSALS[part])));

export const serverHabits = fc.record({
  secret: fc.constantFrom(...Object.values(SECRETS)),
  clientAuths: fc.subarray(["basic", "basic_raw", "post"], { minLength: 1, maxLength: 2 }),
  formats: fc.constantFrom(["form"], ["form"], ["json"], ["form", "json"]),
  order: fc.shuffledSubarray(["client", "grantType", "grant"], { minLength: 3 }),
  client: wayToRefuse("client"),
  grantType: wayToRefuse("grantType"),
  grant: wayToRefuse("grant"),
  separator: fc.constantFrom(" ", " ", " ", ","),
  nestsToken: fc.constantFrom(false, false, false, true),
  /** A validator refuses a secret that is absent or of the wrong length, before any other check. */
  validatesSecret: fc.constantFrom(false, false, true),
  /** The token request with this number meets an outage. */
  outageAt: fc.option(fc.integer({ min: 1, max: 6 }), { freq: 2 }),
});

/** Returns the function that serves the token endpoint, the consent page and the API. */
export function simulate(habits) {
  let count = 0;
  const knowsScope = (scope = "") =>
    scope.split(habits.separator).every((each) => SCOPES.includes(each));

  function issue(request) {
    if (++count === habits.outageAt) return { status: 503, body: "" };
    const fields = readBody(request, habits);
    const clients = readClients(request, fields, habits);
    if (habits.validatesSecret && !clients.some(([, text]) => text?.length === 16))
      return validatorError("client_secret");
    const isMachine = fields.grant_type === "client_credentials";
    const passes = {
      client: clients.some(([id, secret]) => id === "app" && secret === habits.secret),
      grantType: isMachine || /^(?:authorization_code|refresh_token)$/.test(fields.grant_type),
      grant: isMachine || fields.code === "the-code" || fields.refresh_token === "the-refresh",
    };
    const failed = habits.order.find((part) => !passes[part]);
    if (failed) return REFUSALS[failed][habits[failed]]();
    if (isMachine && !knowsScope(fields.scope)) return oauthError("invalid_scope");
    // Only the server that issues a token shows where it puts it.
    const token = { access_token: "the-token" };
    return json(isMachine && habits.nestsToken ? { data: token } : token);
  }

  return (request) => {
    if (request.target === "/token") return issue(request);
    if (request.target.startsWith("/authorize")) return { body: "<html>Sign in</html>" };
    return { status: request.headers.authorization === "Bearer the-token" ? 200 : 401 };
  };
}

function readBody({ headers, body }, { formats }) {
  const format = headers["content-type"].includes("json") ? "json" : "form";
  if (!formats.includes(format)) return {};
  return format === "json" ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(`${body}`));
}

/** Returns each pair of ID and secret that the server can see. */
function readClients({ headers }, fields, { clientAuths }) {
  const pair = atob(headers.authorization?.slice("Basic ".length) ?? "").split(":");
  const seen = {
    basic: pair.map((text) => new URLSearchParams(`=${text}`).get("")),
    basic_raw: pair,
    post: [fields.client_id, fields.client_secret],
  };
  return clientAuths.map((way) => seen[way]);
}
