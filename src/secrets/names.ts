/** Judges whether a name is that of a secret, by its words: `api_token`, `apiToken` and `X-Api-Token` are all "api token". */

/** Every secret name holds one of these, so a text is searched for them and not for each name. */
export const SECRET_STEMS =
  "secret|pass|pwd|token|key|credential|jwt|assertion|dpop|verifier|handle|code|authorization|webhook";
const SECRET_STEM = new RegExp(SECRET_STEMS, "i");

const WORD = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g;
/** Words that are run together, as in `apikey`, are parted before these endings. */
const LAST_OF_COMPOUND = /\B(?=(?:secret|password|passwd|passphrase|token|key)\b)/g;

/** After the noun, these leave it the same thing: `token_value`, `api_key_2`. */
const SAME_THING =
  "(?: (?:value|string|secondary|primary|old|new|b|base|v|prod|production|live|test|sandbox))*$";

const KEY_KINDS =
  "h?api|auth|access|private|subscription|signing|encryption|master|license|session|shared|account|app|application";

const SECRET = anyOf(
  String.raw`\b(?:secrets?|passwords?|passwd|passphrase|pwd)\b`,
  String.raw`\b(?:token|(?:access|refresh) tokens|jwt|assertion|credentials?)${SAME_THING}`,
  String.raw`\b(?:${KEY_KINDS}) keys?${SAME_THING}`,
  String.raw`(?:^|\b(?:user|db|admin|auth|smtp|proxy) )pass$`,
  String.raw`\b(?:code ?verifier|session ?handle|device ?code|dpop)$|^authorization$`,
);

/** A header is seldom data, so less is asked of its name. */
const SECRET_AS_HEADER =
  /(?:cookie|authorization|authentication|session id|\b(?:auth|key|session|sign|signature|hmac))$/;

const HARMLESS = anyOf(
  // Something about a secret, and not the secret: `password_expires_at`, `has_password`.
  String.raw`(?<!\bsession )\bid$`,
  String.raw`\b(?:name|type|changed|protected|url|uri|arn|at|in|date|time|expires|expiry|length|count|policy|strength|required|enabled|version)$`,
  String.raw`\b(?:has|is|use|uses|allow|needs|requires?|include|max|min) (?:secrets?|password|token|credentials)$`,
  // A place in a list, or a name for a request.
  String.raw`\b(?:page|paging|pagination|next|prev|previous|continuation|cursor|scroll|skip|sync|delta|resumption|after|before|start|next link|idempotency) token$`,
  String.raw`\b(?:idempotency|(?:web)?socket|public|consumer|cache|surrogate|partition|routing) key$`,
);

/** Whoever has the URL of a webhook can post to it. */
const WEBHOOK_URL = /webhook[\W_]?ur[il]\]?$/i;

/** A token response is seldom data, so any mention of a credential counts there. */
const SECRET_WHEN_ISSUED =
  /token|secret|password|key|signature|assertion|webhook|session|cookie|hmac/i;

/** Returns whether a field is secret. Its name may be a path, as in `token[main]` or `token.main`. */
export function namesSecret(name: string): boolean {
  // An OAuth 1 token is an identifier, which is of no use without its secret.
  if (!SECRET_STEM.test(name) || name.endsWith("oauth_token")) return false;
  if (WEBHOOK_URL.test(name)) return true;
  const outerNames = name.split(/[.[]/).slice(0, -1);
  const words = wordsOf(name);
  return !HARMLESS.test(words) && (SECRET.test(words) || outerNames.some(namesSecret));
}

/** Returns whether a field is secret only because of the object that it is in. */
export function namesSecretIn(outerName: string, name: string): boolean {
  return name.length === 3 && WEBHOOK_URL.test(`${outerName.slice(-16)}.${name}`);
}

/** Returns whether a field of a token response is secret, or says something about a secret. */
export function mentionsSecret(name: string): boolean {
  return SECRET_WHEN_ISSUED.test(name) || namesSecret(name);
}

/** Returns whether a name says that its value is no secret, as `token_type` and `id` do. */
export function namesHarmless(name: string): boolean {
  return HARMLESS.test(wordsOf(name));
}

/** Each header of each request is judged, and few hold any of these. */
const HEADER_STEMS = new RegExp(`${SECRET_STEMS}|cookie|auth|session|sign|hmac`, "i");

/** Returns whether a header is secret. */
export function namesSecretHeader(name: string): boolean {
  if (!HEADER_STEMS.test(name)) return false;
  const words = wordsOf(name.toLowerCase());
  return (SECRET.test(words) || SECRET_AS_HEADER.test(words)) && !HARMLESS.test(words);
}

function wordsOf(name: string): string {
  return (name.match(WORD) ?? []).join(" ").toLowerCase().replace(LAST_OF_COMPOUND, " ");
}

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"));
}

/** Returns whether a header is no secret even when its value is kept out of the config. */
export function namesPlainHeader(name: string): boolean {
  return /^(?:accept|content-|user-agent)/i.test(name) || namesHarmless(name.toLowerCase());
}

/** Returns whether a parameter or claim is no secret even when its value is kept out of the config. */
export function namesPlainParameter(name: string): boolean {
  return /^(?:aud|audience|resource|scope|prompt|access_type|grant_type)$/.test(name);
}
