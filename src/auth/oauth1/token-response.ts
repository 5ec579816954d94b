import { decodeText } from "../../http/encoding.js";
import { decodeForm } from "../../http/form.js";
import { headerValues } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import type { HttpResponse } from "../../net/send.js";
import { parseOAuthHeader } from "../../oauth1/authorization-header.js";
import { parseObject } from "../../platform/json.js";
import type { Secrets } from "../../secrets/known-secrets.js";
import { proseOf, quoteWords } from "../../secrets/redaction.js";
import { TokenError, type TokenErrorCode } from "../errors.js";
import { adviceOnRedirect, isSuccess, refusalCode } from "../token-endpoint.js";

export interface OAuth1Token {
  readonly token: string;
  readonly tokenSecret: string;
  /** The response's other fields, such as a user's ID. */
  readonly extra: Readonly<Record<string, string>>;
}

const ADVICE: Partial<Record<TokenErrorCode, string>> = {
  bad_request: "Check the login settings: method, params and callback.",
  unauthorized: "Check the credentials, the signature method and this machine's clock.",
  forbidden: "Check that the application may log in, and that its callback is registered.",
};

/**
 * Reads a token (RFC 5849 sections 2.1 and 2.3), or throws why there is none. `typedIn` names what
 * the user gave for this step, which is the likeliest thing to be refused.
 */
export function readTokenResponse(
  response: HttpResponse,
  endpointName: string,
  secrets: Secrets,
  { setting, typedIn }: { readonly setting: string; readonly typedIn?: string | undefined },
): OAuth1Token {
  const fields = Object.fromEntries(readFields(response.body));
  const { oauth_token: token, oauth_token_secret: tokenSecret = "", ...extra } = fields;
  if (isSuccess(response) && token) return { token, tokenSecret, extra };

  const code = refusalCode(response);
  const named = fields.oauth_problem ?? problemInHeaders(response);
  const problem = named ? quoteWords(named, [...secrets, tokenSecret]) : undefined;
  const words = token ? "" : quoteWords(proseOf(response), [...secrets, tokenSecret]);
  const summary = `${response.status}${isSuccess(response) ? " without a token" : ""}`;
  const reason = problem ? ` (oauth_problem: ${problem})` : words && `: "${words}"`;
  const usual =
    adviceOnRedirect(response, endpointName, `login.${setting}`) ??
    ADVICE[code] ??
    "Check the endpoint's URL and method.";
  const advice = typedIn && code === "unauthorized" ? `Check ${typedIn}.` : usual;
  throw new TokenError(code, `${endpointName} returned ${summary}${reason}. ${advice}`, {
    problem,
    status: response.status,
  });
}

/** Reads a form, as the RFC asks, or JSON. It ignores the Content-Type, which many providers get wrong. */
function readFields(body: Buffer): Pair[] {
  const json = parseObject(body.toString());
  if (json === undefined)
    return decodeForm(
      body
        .toString("latin1")
        .replace(/^(?:\xef\xbb\xbf)?\s*/, "")
        .trimEnd(),
    );
  return Object.entries(json).map(([name, value]) => [
    name,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
}

function problemInHeaders({ headers }: HttpResponse): string | undefined {
  const problem = headerValues(headers, "www-authenticate")
    .flatMap(parseOAuthHeader)
    .find(({ name }) => name === "oauth_problem");
  return problem && decodeText(problem.value);
}
