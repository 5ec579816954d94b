/** The provider's side of OAuth 2: client credentials, and an API that takes nothing else. */

import { randomBytes } from "node:crypto";
import { decodeForm } from "../http/form.js";
import { findHeader } from "../http/headers.js";
import type { WireRequest } from "../http/message.js";
import { secretsEqual } from "../http/secrets-equal.js";
import { readProtocolParameters } from "../oauth1/verify.js";
import { LruMap } from "../platform/lru-map.js";
import { CLIENT } from "./credentials.js";
import { type DemoResponse, json } from "./responses.js";

const LIFETIME_SECONDS = 300;
const MAX_TOKENS = 1000;

export class TokenIssuer {
  /** Each token's expiry. */
  readonly #tokens = new LruMap<string, number>(MAX_TOKENS);

  issue({ headers, body }: WireRequest): DemoResponse {
    const basic = `Basic ${Buffer.from(`${CLIENT.clientId}:${CLIENT.clientSecret}`).toString("base64")}`;
    if (!secretsEqual(findHeader(headers, "authorization") ?? "", basic)) {
      return json(
        {
          error: "invalid_client",
          error_description: "Basic with the right ID and secret is needed",
        },
        401,
      );
    }
    const fields = new Map(decodeForm(body?.toString("latin1") ?? ""));
    if (fields.get("grant_type") !== "client_credentials")
      return json({ error: "unsupported_grant_type" }, 400);
    const token = randomBytes(16).toString("hex");
    this.#tokens.set(token, Date.now() + LIFETIME_SECONDS * 1000);
    return json({
      access_token: token,
      token_type: "Bearer",
      expires_in: LIFETIME_SECONDS,
      scope: fields.get("scope"),
    });
  }

  /** Returns the refusal for a request, or undefined if the request may pass. */
  refuse(request: WireRequest): DemoResponse | undefined {
    if (readProtocolParameters(request).size > 0) {
      return json({ error: "invalid_request", error_description: "OAuth 1 has ended here." }, 401);
    }
    const token = findHeader(request.headers, "authorization")?.replace(/^Bearer /, "") ?? "";
    return Date.now() < (this.#tokens.get(token) ?? 0)
      ? undefined
      : json({ error: "invalid_token" }, 401);
  }
}
