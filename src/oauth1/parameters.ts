import type { ByteString } from "../http/encoding.js";
import { splitField, splitFields } from "../http/form.js";

export type ParameterSource = "query" | "body" | "protocol";

/** A signed parameter. Name and value are percent-encoded, so they hold any bytes exactly. */
export interface Parameter {
  readonly name: string;
  readonly value: string;
  readonly source: ParameterSource;
}

/** What the signer writes itself. A client's own copies of these are stale. */
const SIGNER_NAMES = new Set([
  "oauth_body_hash",
  "oauth_consumer_key",
  "oauth_nonce",
  "oauth_signature",
  "oauth_signature_method",
  "oauth_timestamp",
  "oauth_token",
  "oauth_version",
]);

export function isStale(name: ByteString): boolean {
  return name.startsWith("oauth_") && SIGNER_NAMES.has(name);
}

export function joinParameters(parameters: readonly Parameter[]): string {
  return parameters.map(({ name, value }) => `${name}=${value}`).join("&");
}

/** Removes the stale protocol parameters and leaves every other byte as it is. */
export function withoutStaleFields(form: ByteString): ByteString {
  return splitFields(form)
    .filter((field) => !isStale(splitField(field)[0]))
    .join("&");
}

/** Gives each field exactly one bare `=` and no `+`, so that a careless parser reads it right. */
export function disambiguateFields(form: ByteString): ByteString {
  return splitFields(form)
    .filter((field) => field !== "")
    .map((field) => {
      const [name, ...value] = field.replaceAll("+", "%20").split("=");
      return `${name}=${value.join("%3D")}`;
    })
    .join("&");
}
