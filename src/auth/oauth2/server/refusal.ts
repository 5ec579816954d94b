import { commandFor } from "../../../config/command.js";
import type { OAuth2Settings, Upstream } from "../../../config/types.js";
import { splitUrl } from "../../../http/url.js";
import { describeKey } from "../../../keys/jwt-algorithms.js";
import type { HttpResponse } from "../../../net/send.js";
import type { Secrets } from "../../../secrets/known-secrets.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import { describeSkew, readClock } from "../../provider-clock.js";
import { adviceOnRedirect, isSuccess, refusalCode } from "../../token-endpoint.js";
import type { RefusalCause } from "../refusals.js";
import { recognizeRefusal } from "../refusals.js";
import { audienceOf } from "./assertion.js";
import { basicEscapes, type Fields } from "./authentication.js";
import type { EndpointResponse } from "./response.js";
import { likelyTokenField, wordsOf } from "./response.js";
import type { Step } from "./step.js";

/** Turns a response without a token into an error that quotes it, and says what to change. */
export class ServerRefusal extends TokenError {
  /** A cause of `config/refusals-oauth2.json`, or `unknown`. */
  readonly reason: string;
  /** The first sentence of the message: the endpoint, its status and its words. */
  readonly summary: string;
  /** The provider's own words, masked. */
  readonly words: string;
  readonly #response: EndpointResponse;

  constructor(
    { cause, advice }: RefusalCause,
    { summary, words }: Pick<ServerRefusal, "summary" | "words">,
    response: EndpointResponse,
    problem: string | undefined,
  ) {
    super(refusalCode(response), `${summary} ${advice}`, { status: response.status, problem });
    this.reason = cause;
    this.summary = summary;
    this.words = words;
    this.#response = response;
  }

  /** Returns the response. It may hold tokens, so printing the error does not show it. */
  get response(): EndpointResponse {
    return this.#response;
  }
}

export interface RefusedRequest {
  readonly upstream: Upstream;
  readonly settings: OAuth2Settings;
  readonly step: Step;
  /** The fields of the protocol, before `params` and `rename` change them. */
  readonly fields: Fields;
  readonly secrets: Secrets;
}

/** Servers commonly allow an assertion's times to be this far out. */
const SUSPECT_SKEW_SECONDS = 30;

/** These say no more than that a JWT was refused. */
const VAGUE_CAUSES = ["client_auth", "assertion", "clock_skew", "dpop", "unknown"];

export function refusalOf(request: RefusedRequest, response: EndpointResponse): ServerRefusal {
  const { secrets } = request;
  const { origin, path } = splitUrl(request.step.url);
  const words = quoteWords(wordsOf(response), secrets);
  const found = withEscaping(withClock(judge(request, response), request, response), request);
  const lacks = isSuccess(response) && !response.error ? " without a token" : "";
  const summary = `${origin}${path} returned ${response.status}${lacks}${words && `: "${words}"`}.`;
  return new ServerRefusal(
    found,
    { summary, words },
    response,
    response.error && quoteWords(response.error, secrets),
  );
}

function judge(request: RefusedRequest, response: EndpointResponse): RefusalCause {
  const { upstream, settings, fields } = request;
  const { url, urlSetting: endpoint } = request.step;
  const moved = adviceOnRedirect(response, url, endpoint);
  if (moved) return { cause: "endpoint", advice: moved };
  const words = wordsOf(response);
  if (
    isSuccess(response) &&
    (words === "" || Object.keys(response.fields).length === 0 || likelyTokenField(response))
  ) {
    return judgeSuccess(request, response);
  }

  const assertion =
    (fields.assertion ? settings.grantAssertion : undefined) ?? settings.clientAssertion;
  // A page, such as a firewall's, says nothing about the grant.
  const isPage = /^\s*</.test(response.body.toString("latin1", 0, 100));
  const traits = [
    (!isPage && fields.grant_type?.replace(/.*:/, "")) || "",
    assertion ? "assertion" : fields.client_assertion ? "assertion_file" : "secret",
    settings.isRegistered && fields.refresh_token ? "registered_refresh" : "",
  ];
  const values = {
    doctor: commandFor(upstream.configFile, "doctor", upstream.name, "/"),
    endpoint,
    callback: fields.redirect_uri ?? "",
    ...(assertion && {
      audience: audienceOf(assertion, url),
      algorithm: assertion.algorithm,
      key: describeKey(assertion.key),
    }),
  };
  const advice =
    response.status >= 500
      ? "Try again later."
      : `Check ${endpoint}, clientId, clientSecret, clientAuth and scope.`;
  return (
    recognizeRefusal("endpoint", { ...response, words, traits }, values) ?? {
      cause: "unknown",
      advice,
    }
  );
}

function judgeSuccess(
  { step: { urlSetting: endpoint }, settings }: RefusedRequest,
  response: EndpointResponse,
): RefusalCause {
  const field = likelyTokenField(response);
  if (field === settings.tokenField) {
    return { cause: "unknown", advice: `Its "${field}" is empty, or cannot go into a header.` };
  }
  if (field) {
    const name = JSON.stringify(quoteWords(field));
    return {
      cause: "token_field",
      advice: `The field ${name} holds one: set "tokenField": ${name}.`,
    };
  }
  const names = quoteWords(Object.keys(response.fields).join(", "));
  const advice = names
    ? `Its fields are ${names}. Check ${endpoint}, or set tokenField.`
    : `Check ${endpoint}.`;
  return { cause: "endpoint", advice };
}

/** Adds a hint if the server may have compared the Basic header without decoding it, as many do. */
function withEscaping(found: RefusalCause, { settings, step }: RefusedRequest): RefusalCause {
  const mayBeCause = step.clientAuth === "basic" && found.advice.includes("clientAuth");
  if (!mayBeCause || !basicEscapes(settings)) return found;
  const hint = `Basic escapes some characters of this ID or secret, and many servers do not decode them: try "clientAuth": "basic_raw".`;
  return { ...found, advice: `${found.advice} ${hint}` };
}

function withClock(
  cause: RefusalCause,
  { settings }: RefusedRequest,
  response: HttpResponse,
): RefusalCause {
  const { grantAssertion, clientAssertion, dpop, clockOffsetSeconds } = settings;
  const usesClock = Boolean(grantAssertion || clientAssertion || dpop);
  if (!usesClock || !VAGUE_CAUSES.includes(cause.cause)) return cause;
  const clock = readClock(response.headers, clockOffsetSeconds);
  if (clock === undefined || Math.abs(clock.skew) < SUSPECT_SKEW_SECONDS) return cause;
  return {
    cause: "clock_skew",
    advice: `${describeSkew(clock, "time")} Correct this machine's, or set "clockOffsetSeconds": ${clock.offset}.`,
  };
}
