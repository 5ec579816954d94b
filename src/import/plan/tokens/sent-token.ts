/** Finds the token that a request sends, whether its tool adds it or its author typed it. */
import { namesSecret, namesSecretHeader } from "../../../secrets/names.js";
import type { Auth, OAuth } from "../../collection.js";
import { fixedToken, type Key, tokenPlacement, withKeys } from "../../formats/auth.js";
import { groupBy } from "../group-by.js";
import type { PlacedRequest } from "../walk.js";

const AUTHORIZATION = /^authorization$/i;
/** Splits `Bearer abc` and `Token token=abc` into a prefix and the token. A first word that is long or holds digits may be a secret. */
const PREFIXED = /^(?:([a-z][a-z_-]{0,19}\d?|\{\{[^{}]*\}\})\s+([a-z_]+=(?=[^=]))?)?(.*)$/is;
/** These schemes compute their header, or hold a password. */
const NO_TOKEN = /^(?:(?:basic|digest|hawk|ntlm|aws4[\w-]*)(?=\s)|oauth(?=\s+(?:oauth_|realm)))/i;
/** Of the secrets that a request may carry, only these say who is calling. */
const CREDENTIAL_NAME =
  /api.?(?:key|token)|(?:access|auth|private|subscription).?(?:key|token)|^token$|[_-]auth$/i;

const MIN_SHARE_WITH_KEY = 1 / 4;

export interface Call extends PlacedRequest {
  /** The variables that the token comes from, and the IDs of requests whose response it comes from. */
  readonly sources: ReadonlySet<string>;
}

/** Returns each request with the auth that it sends. A name such as `token` that only a few of them send is data. */
export function callsOf(requests: readonly PlacedRequest[]): Call[] {
  // Requests that have their tool's auth are counted apart, since a key is not all that they send.
  const useOf = ({ auth }: PlacedRequest, [, name]: Key): string => `${isNone(auth)} ${name}`;
  const uses = requests.flatMap((request) => keysIn(request).map((key) => useOf(request, key)));
  const least = requests.length * MIN_SHARE_WITH_KEY;
  const common = new Set(
    groupBy(uses, String).flatMap((same) => (same.length < least ? [] : same)),
  );
  return requests.map((request) => {
    const keys = keysIn(request).filter((key) => common.has(useOf(request, key)));
    return callOf(request, keys);
  });
}

/** Returns a request with the auth that it sends. Where its tool adds none, a typed header or the first of `keys` counts. */
export function callOf(request: PlacedRequest, keys: readonly Key[] = []): Call {
  const { scope, headers } = request;
  const header = headers.find(([name]) => AUTHORIZATION.test(name));
  const typed = header ? fixedToken("header", ...header) : keys[0] && fixedToken(...keys[0]);
  const auth = (isNone(request.auth) && typed) || request.auth;
  if ("other" in auth) return { ...request, auth, sources: new Set() };
  const token = String(auth.settings.accessToken ?? "");
  const place = scope.expand(String(auth.settings["send.header"] ?? auth.settings["send.query"]));
  // A key that only repeats the token would go stale when the proxy renews that.
  const further = keys.filter(
    ([, name, value]) =>
      name.toLowerCase() !== place.toLowerCase() && !(value && token.endsWith(value)),
  );
  const whole = withKeys(auth, further);
  const isTyped = "send.header" in auth.settings && AUTHORIZATION.test(place);
  return {
    ...request,
    auth: isTyped ? splitAuthorization(whole, scope.expand(token)) : whole,
    sources: scope.sourcesOf(token),
  };
}

export function isNone(auth: Auth): boolean {
  return "other" in auth && auth.other === "no";
}

/** Returns the headers and parameters whose names are those of credentials. */
function keysIn({ headers, query }: PlacedRequest): Key[] {
  const keys = [
    ...headers.filter(([name]) => namesSecretHeader(name)).map((pair): Key => ["header", ...pair]),
    ...query.filter(([name]) => namesSecret(name)).map((pair): Key => ["query", ...pair]),
  ];
  // A token comes before a key, since only a token may be one that the proxy can fetch.
  const order = ([, name]: Key): number => (/key/i.test(name) ? 1 : 0);
  return keys.filter(([, name]) => CREDENTIAL_NAME.test(name)).sort((a, b) => order(a) - order(b));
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
