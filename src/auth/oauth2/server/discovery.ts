import type { ClientAuth } from "../../../config/schema/steps.js";
import type { OAuth2Settings, Upstream } from "../../../config/types.js";
import { isHttpUrl, splitUrl } from "../../../http/url.js";
import type { JsonObject } from "../../../platform/json.js";
import { valueAt } from "../../../platform/json.js";
import { keepingSuccess } from "../../../platform/on-demand.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import { assertMayFollow, fetchDocument } from "./document.js";

export type EndpointName = keyof typeof METADATA_NAMES;

/** Each setting's name in a discovery document. */
const METADATA_NAMES = {
  authorizeUrl: "authorization_endpoint",
  tokenUrl: "token_endpoint",
  deviceUrl: "device_authorization_endpoint",
  revokeUrl: "revocation_endpoint",
} as const;

/** An authorization server's endpoints: those of the config, and otherwise those of its issuer. */
export class Endpoints {
  readonly #settings: OAuth2Settings;
  readonly #discover: () => Promise<JsonObject>;
  readonly #upstream: Upstream;
  #metadata: JsonObject = {};

  constructor(upstream: Upstream, settings: OAuth2Settings) {
    const { issuer } = settings;
    this.#settings = settings;
    this.#upstream = upstream;
    this.#discover = keepingSuccess(async () => (issuer ? discover(issuer, upstream) : {}));
  }

  async find(name: EndpointName): Promise<string | undefined> {
    const { [name]: configured, issuer = "", tokenUrl = "" } = this.#settings;
    if (configured) return configured;
    this.#metadata = await this.#discover();
    // RFC 8705 section 5. The consent page is opened by a browser, which has no client certificate.
    const alias =
      this.#upstream.transport.cert !== undefined && name !== "authorizeUrl"
        ? valueAt(this.#metadata, ["mtls_endpoint_aliases", METADATA_NAMES[name]])
        : undefined;
    const url = alias ?? this.#metadata[METADATA_NAMES[name]];
    if (typeof url !== "string" || !isHttpUrl(url)) return undefined;
    this.assertMayVisit(url);
    if (!/^http:/i.test(url) || [issuer, tokenUrl].some((own) => /^http:/i.test(own))) return url;
    throw new TokenError(
      "invalid_settings",
      `The issuer gives ${quoteWords(url)} as its ${METADATA_NAMES[name]}, which is not https. If that is meant, set ${name} to it.`,
    );
  }

  /** Throws if a remote API chose the issuer, and that names an address which is not remote and https. */
  assertMayVisit(url: string): void {
    if (this.#upstream.transport.refusesLoopback) assertMayFollow(url, this.#upstream.url);
  }

  async require(name: EndpointName): Promise<string> {
    const url = await this.find(name);
    if (url) return url;
    const cause = this.#settings.issuer
      ? `The issuer names no ${METADATA_NAMES[name]}.`
      : "This needs an endpoint.";
    throw new TokenError("invalid_settings", `${cause} Set oauth2.${name}.`);
  }

  /** Returns how the client authenticates. For a discovered token endpoint, call `find` first. */
  get clientAuth(): ClientAuth {
    const { clientAuth, clientAuthIsDefault, tokenUrl } = this.#settings;
    const listed = this.#metadata.token_endpoint_auth_methods_supported;
    if (clientAuth !== "basic" || !clientAuthIsDefault || tokenUrl || !Array.isArray(listed))
      return clientAuth;
    return listed.includes("client_secret_post") && !listed.includes("client_secret_basic")
      ? "post"
      : clientAuth;
  }

  /** Throws if the issuer would refuse the consent page's URL, since no callback would then come. */
  assertTakesPlainAuthorization(): void {
    if (this.#metadata.require_pushed_authorization_requests !== true) return;
    throw new TokenError(
      "invalid_settings",
      "The issuer requires pushed authorization requests (RFC 9126), which Countersign does not support.",
    );
  }

  /** Checks a callback's `iss` against the issuer (RFC 9207). If no issuer is known, any value passes. */
  acceptsCallbackFrom(iss: string | null): boolean {
    const { issuer: published = this.#settings.issuer } = this.#metadata;
    if (iss === null) return this.#metadata.authorization_response_iss_parameter_supported !== true;
    return typeof published !== "string" || matchesIssuer(published, iss);
  }
}

/** Returns an issuer's metadata, from the places of OpenID Connect and of RFC 8414 (sections 3 and 5). */
export async function discover(issuer: string, upstream: Upstream): Promise<JsonObject> {
  const { origin, path } = splitUrl(issuer);
  const base = path.replace(/\/$/, "");
  const statuses: number[] = [];
  for (const where of new Set([
    `${base}/.well-known/openid-configuration`,
    `/.well-known/oauth-authorization-server${base}`,
    `/.well-known/openid-configuration${base}`,
  ])) {
    const { status, document: metadata } = await fetchDocument(origin + where, upstream);
    statuses.push(status);
    if (typeof metadata?.issuer !== "string") continue;
    if (matchesIssuer(metadata.issuer, issuer)) return metadata;
    throw new TokenError(
      "invalid_settings",
      `The discovery document of ${origin}${base} is that of the issuer ${quoteWords(metadata.issuer)}. Set "issuer" to that, or set authorizeUrl and tokenUrl.`,
    );
  }
  throw new TokenError(
    "invalid_settings",
    `${origin}${base} has no discovery document (it returned ${statuses.join(" and ")}). Check "issuer", or set authorizeUrl and tokenUrl.`,
    { status: statuses.at(-1) },
  );
}

/** Checks that two issuers are the same. A published segment such as `{tenantid}` matches any tenant. */
function matchesIssuer(published: string, given: string): boolean {
  const [template, actual] = [partsOf(published), partsOf(given)];
  return (
    template.length === actual.length &&
    template.every((part, index) => part === actual[index] || (index > 0 && /^\{\w+\}$/.test(part)))
  );
}

function partsOf(issuer: string): string[] {
  if (!isHttpUrl(issuer)) return [issuer];
  const { origin, path } = splitUrl(issuer);
  return [origin, ...path.replace(/\/$/, "").split("/")];
}
