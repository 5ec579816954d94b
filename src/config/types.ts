/**
 * A config once it is resolved: presets applied, files read and defaults filled in. Each type takes
 * its settings from the schema, and spells out only what resolving changes or adds.
 */

import type { KeyObject } from "node:crypto";
import type * as z from "zod";
import type { Pair } from "../http/message.js";
import type { JwtAlgorithm } from "../keys/jwt-algorithms.js";
import type { Network } from "../net/addresses.js";
import type { Transport } from "../net/connection/transport.js";
import type { Endpoint } from "../net/endpoint.js";
import type { SigningOptions } from "../oauth1/options.js";
import type { JsonObject } from "../platform/json.js";
import type { RoutePattern } from "./routes.js";
import type { callback } from "./schema/callback.js";
import type {
  accessSchema,
  appSchema,
  configSchema,
  dashboardSchema,
  limitsSchema,
  listenSchema,
  upstreamSchema,
  upstreamTlsSchema,
} from "./schema/config.js";
import type { loginSchema } from "./schema/oauth1.js";
import type { assertionSchema, oauth2Schema } from "./schema/oauth2.js";
import type { WithDefaults } from "./schema/setting.js";
import type { ClientAuth } from "./schema/steps.js";

export type TextMap = Readonly<Record<string, string>>;

/** A section's settings with their defaults, except those that resolving replaces. */
type Carried<Section extends z.ZodObject, Replaced extends keyof Section["shape"]> = Omit<
  WithDefaults<Section>,
  Replaced
>;

export interface Config
  extends Carried<typeof configSchema, "listen" | "dashboard" | "access" | "limits" | "upstreams"> {
  readonly listen: ListenSettings;
  readonly dashboard: DashboardSettings | undefined;
  readonly access: Access;
  readonly limits: Limits;
  /** Holds the upstreams in the order of the file. */
  readonly upstreams: ReadonlyMap<string, Upstream>;
  readonly warnings: readonly string[];
}

export interface ListenSettings extends Carried<typeof listenSchema, "tls"> {
  readonly tls: { readonly cert: string; readonly key: string } | undefined;
}

export interface DashboardSettings extends Carried<typeof dashboardSchema, "tls"> {
  readonly tls: ListenSettings["tls"];
  readonly portIsDefault: boolean;
  readonly historyBytes: number;
}

export interface Access extends Carried<typeof accessSchema, "allow" | "origins" | "hosts"> {
  readonly allow: readonly Network[] | undefined;
  readonly origins: readonly string[];
  readonly hosts: readonly string[];
}

export interface Limits extends WithDefaults<typeof limitsSchema> {
  readonly totalBufferedBytes: number;
}

export interface Base {
  readonly endpoint: Endpoint;
  /** Holds the path of the URL, and is empty for the root. */
  readonly basePath: string;
}

type TransportSetting = "tls" | "proxy" | "connectTo" | "lenientHttp";
type ParsedSetting =
  "provider" | "hosts" | "app" | "routes" | "headers" | "responseHeaders" | "oauth1" | "oauth2";

export interface Upstream
  extends Base,
    Carried<typeof upstreamSchema, TransportSetting | ParsedSetting> {
  readonly name: string;
  /** Holds the API's base URL, without a final slash. */
  readonly url: string;
  /** Lists the further hosts, with the scheme of `url`. A host name may start with `*.`. */
  readonly hosts: readonly Endpoint[];
  readonly app: AppSettings;
  readonly routes: readonly RoutePattern[] | undefined;
  readonly headers: readonly Pair[];
  /** Lists those of `headers` that are sent only if the client has none of that name. */
  readonly fallbackHeaders: readonly Pair[];
  readonly responseHeaders: readonly Pair[];
  /** Lists the values in this upstream's settings that must be masked. */
  readonly secrets: readonly string[];
  /** Lists `url`, and any other address by which the provider knows itself, and so may link to. */
  readonly bases: readonly Base[];
  readonly transport: Transport &
    Carried<typeof upstreamTlsSchema, "caFile" | "certFile" | "keyFile" | "passphrase">;
  /** Says that the provider is retiring this scheme, and what to use instead. */
  readonly notice: string | undefined;
  readonly auth: OAuth1Settings | OAuth2Settings;
  /** Names the config file, which owns the logins that it makes. Flags and the library have none. */
  readonly configFile?: string | undefined;
  /** If this is set, the upstream only keeps its place among the routes. Nothing may be sent for it. */
  readonly incomplete?: Incomplete;
}

/** Describes what an upstream lacks while its lines in `.env` wait to be filled in. */
export interface Incomplete {
  readonly variables: readonly string[];
  /** Names the upstream's own settings that hold those variables, such as `url` or `oauth2`. */
  readonly settings: readonly string[];
  /** Says what is missing, and what to do. */
  readonly message: string;
}

export interface AppSettings extends Carried<typeof appSchema, "token"> {
  /** Lists the app's tokens. It is false if any will do, and undefined if the config does not say. */
  readonly token: readonly string[] | false | undefined;
}

/** What the settings of every scheme have. */
interface SchemeSettings {
  /** Names the application at the provider. A stored token is bound to it. */
  readonly client: string;
}

export interface OAuth1Settings extends SchemeSettings {
  readonly kind: "oauth1";
  readonly signing: SigningOptions;
  readonly passphrase: string | undefined;
  readonly emptyToken: boolean;
  readonly login: LoginSettings | undefined;
}

/** Says where the provider sends the browser after consent. The listener fills in the defaults. */
export type CallbackSettings = Readonly<z.output<typeof callback>>;

/** Says how to get an OAuth 1 token. It has the settings of `oauth1.login`, with whole URLs. */
export interface LoginSettings extends Readonly<z.output<typeof loginSchema>> {
  readonly accessTokenUrl: string;
}

type AssertionSetting = "privateKey" | "privateKeyFile" | "assertion";

/** The settings of `oauth2`, with whole URLs. */
export interface OAuth2Settings
  extends SchemeSettings,
    Carried<typeof oauth2Schema, AssertionSetting | "resource" | "send"> {
  readonly kind: "oauth2";
  readonly clientAuth: ClientAuth;
  /** Says that the config names no `clientAuth`, so the issuer's metadata may choose another. */
  readonly clientAuthIsDefault: boolean;
  /** Says what a login has to find out. It is undefined once the settings are complete. */
  readonly discovery: Discovery | undefined;
  /** Says that Countersign registered the client, so that a login can replace it. */
  readonly isRegistered?: boolean;
  /** Holds the resource indicator of RFC 8707, if one is sent. */
  readonly resource: string | undefined;
  /** Holds the scopes, joined as the provider wants them. */
  readonly scope: string | undefined;
  readonly send: { readonly header: string; readonly prefix: string } | { readonly query: string };
  /** Describes the JWT of the `jwt_bearer` grant. */
  readonly grantAssertion: AssertionSettings | undefined;
  /** Describes the JWT of `private_key_jwt` and `client_secret_jwt`. */
  readonly clientAssertion: AssertionSettings | undefined;
}

/** Says whether the issuer and the resource come from the API, and the client from a registration. */
export type Discovery = Readonly<Record<"issuer" | "client" | "resource", boolean>>;

export interface AssertionSettings extends WithDefaults<typeof assertionSchema> {
  readonly key: KeyObject;
  readonly algorithm: JwtAlgorithm;
  /** Holds the certificate's SHA-256, in base64url. */
  readonly thumbprint: string | undefined;
  /** Holds the `aud` claim, which may be `{tokenUrl}` or `{tokenOrigin}`. */
  readonly audience: string;
  readonly claims: JsonObject;
}
