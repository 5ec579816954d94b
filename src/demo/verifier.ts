import type { Pair, WireRequest } from "../http/message.js";
import { readProtocolParameters, verify } from "../oauth1/verify.js";
import { LruMap } from "../platform/lru-map.js";
import { CONSUMER } from "./credentials.js";

/** A refusal in the words of the OAuth problem reporting extension. */
export class Problem extends Error {
  readonly fields: readonly Pair[];

  constructor(problem: string, ...companions: Pair[]) {
    super(problem);
    this.fields = [["oauth_problem", problem], ...companions];
  }
}

const REQUIRED = [
  "oauth_consumer_key",
  "oauth_signature_method",
  "oauth_signature",
  "oauth_timestamp",
  "oauth_nonce",
];
const WINDOW_SECONDS = 300;
const MAX_NONCES = 100_000;

/** A provider's checks, from RFC 5849 section 3.2. */
export class Verifier {
  readonly #nonces = new LruMap<string, true>(MAX_NONCES);

  /**
   * Verifies a signed request and returns its protocol parameters. `secretOf` returns undefined for
   * a token that it does not know.
   */
  check(
    request: WireRequest,
    secretOf: (token: string) => string | undefined,
  ): ReadonlyMap<string, string> {
    const protocol = readProtocolParameters(request);
    const absent = REQUIRED.filter((name) => !protocol.has(name));
    if (absent.length > 0)
      throw new Problem("parameter_absent", ["oauth_parameters_absent", absent.join("&")]);
    if (protocol.get("oauth_consumer_key") !== CONSUMER.consumerKey)
      throw new Problem("consumer_key_unknown");
    checkTimestamp(Number(protocol.get("oauth_timestamp")));
    const tokenSecret = secretOf(protocol.get("oauth_token") ?? "");
    if (tokenSecret === undefined) throw new Problem("token_rejected");

    const { problem, baseString } = verify(request, {
      consumerSecret: CONSUMER.consumerSecret,
      tokenSecret,
    });
    if (problem) throw new Problem(problem, ["oauth_signature_base_string", baseString]);
    this.#useNonce(protocol.get("oauth_nonce") ?? "");
    return protocol;
  }

  #useNonce(nonce: string): void {
    if (this.#nonces.has(nonce)) throw new Problem("nonce_used");
    this.#nonces.set(nonce, true);
  }
}

function checkTimestamp(timestamp: number): void {
  const now = Math.floor(Date.now() / 1000);
  if (Math.abs(timestamp - now) <= WINDOW_SECONDS) return;
  throw new Problem("timestamp_refused", [
    "oauth_acceptable_timestamps",
    `${now - WINDOW_SECONDS}-${now + WINDOW_SECONDS}`,
  ]);
}
