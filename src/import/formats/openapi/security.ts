/** Reads the security schemes of an OpenAPI description. */
import { isObject, type JsonObject } from "../../../platform/json.js";
import { type Auth, LEFT_EMPTY, NOT_HELD, type OAuth, type Settings } from "../../collection.js";
import { commonestFirst } from "../../plan/group-by.js";
import { listOf, objectOf, textOf, textsOf } from "../../read/fields.js";
import { fixedToken, type Key, simpleAuth, withKeys } from "../auth.js";

export type Schemes = ReadonlyMap<string, JsonObject>;

/** Of a scheme's flows, the first of these is taken. */
const FLOWS = [
  "authorizationCode",
  "accessCode",
  "clientCredentials",
  "application",
  "deviceAuthorization",
  "password",
  "implicit",
];

/** Matches a sample of a header, such as `Token <your key>`, that is quoted or is the whole text. */
const DESCRIBED_PREFIX =
  /(?:^|["'`]|authorization: )([a-z][\w-]{0,40} (?:\w{1,40}=)?)[<{][\w -]{1,60}[>}](?:$|["'`\n])/i;

/** Ranks a scheme by how well the proxy can serve it. Of an operation's choices, the highest is taken. */
export function rank(scheme: JsonObject = {}): number {
  if (scheme.type === "oauth2") return flowOf(scheme)?.name === "implicit" ? 1 : 6;
  if (scheme.type === "openIdConnect" || httpScheme(scheme) === "oauth") return 5;
  if (httpScheme(scheme) === "bearer") return 4;
  if (isApiKey(scheme)) return scheme.in === "header" ? 3 : 2;
  return 0;
}

/**
 * Reads schemes that an operation needs together. The best gives the auth, with the scopes that any
 * of the API's `requirements` names, and the others give headers.
 */
export function readRequirement(
  names: readonly string[],
  schemes: Schemes,
  requirements: readonly JsonObject[],
): Auth | undefined {
  const [best = "", ...others] = names.toSorted(
    (a, b) => rank(schemes.get(b)) - rank(schemes.get(a)),
  );
  const needed = requirements.flatMap((requirement) => textsOf(listOf(requirement[best])));
  const byUse = commonestFirst(needed).map(([scope]) => scope);
  const auth = readScheme(best, schemes.get(best) ?? {}, byUse);
  if (auth === undefined || "other" in auth) return auth;
  // An implicit flow beside the best scheme is another way to get the same token.
  const further = others.filter((name) => flowOf(schemes.get(name) ?? {})?.name !== "implicit");
  const keys = further.map((name): Key => {
    const scheme = schemes.get(name) ?? {};
    return [textOf(scheme.in) ?? "scheme", textOf(scheme.name) || name, notHeld(name)];
  });
  return { ...withKeys(auth, keys), isDescription: true };
}

function readScheme(name: string, scheme: JsonObject, needed: string[]): Auth | undefined {
  const own = (...settings: string[]): Settings =>
    Object.fromEntries(settings.map((each) => [each, notHeld(`${name}.${each}`)]));
  // OpenAPI has no type for OAuth 1, but can name the scheme of its header (RFC 5849 section 3.5.1).
  if (httpScheme(scheme) === "oauth")
    return {
      scheme: "oauth1",
      settings: own("consumerKey", "consumerSecret", "token", "tokenSecret"),
    };
  if (isApiKey(scheme)) return readApiKey(name, scheme);
  if (scheme.type === "openIdConnect") {
    const issuer = textOf(scheme.openIdConnectUrl)?.replace(/\/\.well-known\/[^/]*$/, "");
    const scope = [...new Set(["openid", ...needed])].join(" ");
    return { scheme: "oauth2", settings: { ...own("clientId", "clientSecret"), issuer, scope } };
  }
  const flow = scheme.type === "oauth2" ? flowOf(scheme) : undefined;
  if (flow === undefined) return simpleAuth(scheme.scheme ?? scheme.type, { token: notHeld(name) });
  const settings = {
    ...own("clientId", "clientSecret"),
    grant: flow.name,
    authorizeUrl: endpoint(flow.fields.authorizationUrl),
    tokenUrl: endpoint(flow.fields.tokenUrl),
    deviceUrl: endpoint(flow.fields.deviceAuthorizationUrl),
    "steps.refresh.url": endpoint(flow.fields.refreshUrl),
    scope: (needed.length > 0 ? needed : Object.keys(objectOf(flow.fields.scopes))).join(" "),
  };
  const unused = FLOWS.filter((each) => each !== flow.name && each in objectOf(scheme.flows));
  const notes = unused.length > 0 ? [`It uses ${flow.name}, and not ${unused.join(" or ")}.`] : [];
  return { scheme: "oauth2", settings, notes };
}

/** Reads an API key. OpenAPI 2.0 has no type for a token with a prefix, so its authors describe one as a key. */
function readApiKey(name: string, scheme: JsonObject): OAuth {
  const key = textOf(scheme.name) || LEFT_EMPTY;
  const described = /bearer/i.test(name + JSON.stringify(scheme))
    ? "Bearer "
    : DESCRIBED_PREFIX.exec(textOf(scheme.description) ?? "")?.[1];
  const prefix = /^authorization$/i.test(key) ? (described ?? "") : "";
  return fixedToken(textOf(scheme.in) ?? "", key, prefix + notHeld(name));
}

/** Returns a variable for the user to fill in, since a description holds no credentials. */
function notHeld(name: string): string {
  return `{{${NOT_HELD}${name.replace(/[^\w.]/g, "_")}}}`;
}

function flowOf(scheme: JsonObject): { name: string; fields: JsonObject } | undefined {
  const flows = isObject(scheme.flows) ? scheme.flows : { [textOf(scheme.flow) ?? ""]: scheme };
  const name = FLOWS.find((each) => isObject(flows[each]));
  return name === undefined ? undefined : { name, fields: objectOf(flows[name]) };
}

function isApiKey({ type }: JsonObject): boolean {
  return textOf(type)?.toLowerCase() === "apikey";
}

function httpScheme({ type, scheme }: JsonObject): string | undefined {
  return type === "http" ? textOf(scheme)?.toLowerCase() : undefined;
}

/** Reads an endpoint. A relative URL starts at the server's, and the config takes one that starts with a slash. */
function endpoint(value: unknown): string | undefined {
  const url = fillTemplate(textOf(value) ?? "");
  return url === "" || url.startsWith("/") || url.includes("://") ? url : `{{server}}/${url}`;
}

/** Fills in a URL's `{name}`. One without a default becomes a variable with no value. */
export function fillTemplate(url: string, variables: JsonObject = {}): string {
  return url.replace(
    /\{?\{([^{}]*)\}\}?/g,
    (_, name: string) => textOf(objectOf(variables[name]).default) ?? `{{${name}}}`,
  );
}
