/** Finds the token that a request sends, whether its tool adds it or its author typed it. */
import { namesSecret, namesSecretHeader } from "../../../secrets/names.js";
import type { Auth, OAuth } from "../../collection.js";
import { fixedToken, tokenPlacement } from "../../formats/auth.js";
import type { PlacedRequest } from "../walk.js";

const AUTHORIZATION = /^authorization$/i;
/** Splits `Bearer abc` and `Token token=abc` into a prefix and the token. */
const PREFIXED = /^(?:([a-z][\w-]*|\{\{[^{}]*\}\})\s+([a-z_]+=(?=[^=]))?)?(.*)$/is;
/** These schemes compute their header, or hold a password. */
const NO_TOKEN = /^(?:(?:basic|digest|hawk|ntlm|aws4[\w-]*)(?=\s)|oauth(?=\s+(?:oauth_|realm)))/i;
/** Of the secrets that a request may carry, only these say who is calling. */
const CREDENTIAL_NAME =
  /api.?(?:key|token)|(?:access|auth|private|subscription).?(?:key|token)|^token$/i;

const MIN_SHARE_WITH_KEY = 1 / 4;

export interface Call extends PlacedRequest {
  /** The variables that the token comes from, and the IDs of requests whose response it comes from. */
  readonly sources: ReadonlySet<string>;
}

/** Returns each request with the auth that it sends. A name such as `token` that only a few of them send is data. */
export function callsOf(requests: readonly PlacedRequest[]): Call[] {
  const keyed = requests.filter((request) => isNone(request.auth) && typedKey(request));
  const takesKeys = keyed.length >= requests.length * MIN_SHARE_WITH_KEY;
  return requests.map((request) => callOf(request, takesKeys));
}

/** Returns a request with the auth that it sends. Where its tool adds none, a typed header or parameter counts. */
export function callOf(request: PlacedRequest, takesKeys = false): Call {
  const header = request.headers.find(([name]) => AUTHORIZATION.test(name));
  const typed = header ? fixedToken("header", ...header) : takesKeys && typedKey(request);
  const auth = (isNone(request.auth) && typed) || request.auth;
  const token = "other" in auth ? undefined : auth.settings.accessToken;
  if ("other" in auth || typeof token !== "string") return { ...request, auth, sources: new Set() };
  const { scope } = request;
  const place = scope.expand(String(auth.settings["send.header"]));
  return {
    ...request,
    auth: AUTHORIZATION.test(place) ? splitAuthorization(auth, scope.expand(token)) : auth,
    sources: scope.sourcesOf(token),
  };
}

export function isNone(auth: Auth): boolean {
  return "other" in auth && auth.other === "no";
}

function typedKey({ headers, query }: PlacedRequest): OAuth | undefined {
  const header = headers.find(([name]) => CREDENTIAL_NAME.test(name) && namesSecretHeader(name));
  if (header) return fixedToken("header", ...header);
  const parameter = query.find(([name]) => CREDENTIAL_NAME.test(name) && namesSecret(name));
  return parameter && fixedToken("query", ...parameter);
}

/** Splits a header as the config does: it has the token alone, and the text before it in `send.prefix`. */
function splitAuthorization(auth: OAuth, value: string): Auth {
  const other = NO_TOKEN.exec(value)?.[0].toLowerCase();
  if (other === "basic") return { other, basic: decodeBasic(value.slice(other.length).trim()) };
  if (other) return { other };
  const [, word = "", label, token = ""] = PREFIXED.exec(value) ?? [];
  // A variable in that place holds the response's `token_type`.
  const send = label
    ? { "send.prefix": `${word} ${label}` }
    : tokenPlacement(undefined, word.startsWith("{{") ? undefined : word);
  const accessToken = token.replace(/^bearer\s+/i, "");
  return {
    ...auth,
    settings: { ...auth.settings, "send.header": undefined, ...send, accessToken },
  };
}

function decodeBasic(encoded: string): [user: string, password: string] {
  const text = /^[\w+/]+=*$/.test(encoded) ? Buffer.from(encoded, "base64").toString() : "";
  const [, user = "", password = ""] = /^([!-9;-~]+):([ -~]*)$/.exec(text) ?? [];
  return [user, password];
}
