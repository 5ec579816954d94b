/** A config once it is resolved: presets applied, files read and defaults filled in. */

import type { KeyObject } from "node:crypto";
import type { Pair } from "../http/message.js";
import type { JwtAlgorithm } from "../keys/jwt-algorithms.js";
import type { Network } from "../net/addresses.js";
import type { Transport } from "../net/connection/transport.js";
import type { Endpoint } from "../net/endpoint.js";
import type { Placement, SigningOptions } from "../oauth1/options.js";
import type { JsonObject } from "../platform/json.js";
import type { ConfiguredSecret } from "../secrets/upstream-secrets.js";
import type { RoutePattern } from "./routes.js";
import type { ClientAuth, Grant, OAuth2Input } from "./schema/oauth2.js";

export type TextMap = Readonly<Record<string, string>>;

export interface Config {
  readonly listen: ListenSettings;
  readonly dashboard: DashboardSettings | undefined;
  readonly access: Access;
  /** When it is not set, the address that the proxy really listens on decides. */
  readonly unmatched: "pass" | "deny" | undefined;
  readonly limits: Limits;
  /** In the order of the file. */
  readonly upstreams: ReadonlyMap<string, Upstream>;
  readonly warnings: readonly string[];
}

export interface ListenSettings {
  readonly host: string;
  readonly port: number;
  readonly tls: { readonly cert: string; readonly key: string } | undefined;
}

export interface DashboardSettings extends ListenSettings {
  readonly portIsDefault: boolean;
  readonly token: string | undefined;
  readonly history: number;
  readonly historyBytes: number;
  readonly bodyBytes: number;
}

export interface Access {
  readonly allow: readonly Network[] | undefined;
  readonly token: string | undefined;
  readonly origins: readonly string[];
  readonly hosts: readonly string[];
}

export interface Limits {
  readonly bufferedBodyBytes: number;
  readonly totalBufferedBytes: number;
  readonly drainMs: number;
}

export interface Base {
  readonly endpoint: Endpoint;
  /** Empty for the root. */
  readonly basePath: string;
}

export interface Upstream extends Base {
  readonly name: string;
  /** Without a final slash. */
  readonly url: string;
  readonly port: number | undefined;
  readonly routes: readonly RoutePattern[] | undefined;
  readonly headers: readonly Pair[];
  readonly responseHeaders: readonly Pair[];
  /** Lists the values in this upstream's settings that must be masked. */
  readonly secrets: readonly ConfiguredSecret[];
  readonly timeoutMs: number;
  /** `url`, and any other address by which the provider knows itself, and so may link to. */
  readonly bases: readonly Base[];
  readonly rewriteBodyUrls: boolean;
  readonly transport: Transport;
  /** That its provider is ending the way in which it authorizes, and the way out. */
  readonly notice: string | undefined;
  readonly auth: OAuth1Settings | OAuth2Settings;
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
  readonly emptyToken: boolean | undefined;
  readonly login: LoginSettings | undefined;
}

export interface CallbackSettings {
  /** The registered address. It stands for `https`, `host`, `port` and `path`. */
  readonly url?: string | undefined;
  /** Serve it with a certificate from the local CA. */
  readonly https?: boolean | undefined;
  /** How the callback URL names this machine. */
  readonly host?: "127.0.0.1" | "localhost" | undefined;
  readonly port?: number | undefined;
  readonly path?: string | undefined;
  /** What the page says after a login. */
  readonly text?: string | undefined;
  /** How long to wait for the user; 0 is for ever. */
  readonly timeoutMs?: number | undefined;
}

export interface LoginSettings {
  readonly requestTokenUrl?: string | undefined;
  /** It may hold `{token}` and `{consumerKey}`. */
  readonly authorizeUrl?: string | undefined;
  readonly accessTokenUrl: string;
  /** A signed GET of this revives a token that has gone idle. */
  readonly renewUrl?: string | undefined;
  readonly method?: "GET" | "POST" | undefined;
  readonly requestTokenMethod?: "GET" | "POST" | undefined;
  readonly accessTokenMethod?: "GET" | "POST" | undefined;
  readonly placement?: Placement | undefined;
  readonly params?: TextMap | undefined;
  readonly accessTokenParams?: TextMap | undefined;
  readonly authorizeParams?: TextMap | undefined;
  readonly callback?: CallbackSettings | "oob" | undefined;
  /** `false` is OAuth 1.0: the callback goes on the authorize URL, and there is no verifier. */
  readonly verifier?: boolean | undefined;
  readonly xauth?: boolean | undefined;
}

export interface OAuth2Settings
  extends SchemeSettings,
    Readonly<Pick<OAuth2Input, PlainOAuth2Setting>> {
  readonly kind: "oauth2";
  readonly grant: Grant;
  readonly clientAuth: ClientAuth;
  /** Joined as the provider wants them. */
  readonly scope: string | undefined;
  readonly tokenField: string;
  readonly send: { readonly header: string; readonly prefix: string } | { readonly query: string };
  /** For the `jwt_bearer` grant. */
  readonly grantAssertion: AssertionSettings | undefined;
  /** For `private_key_jwt` and `client_secret_jwt`. */
  readonly clientAssertion: AssertionSettings | undefined;
}

/** These mean what the schema says. The URLs among them are whole. */
type PlainOAuth2Setting =
  | `client${"Id" | "Secret"}`
  | `${"authorize" | "token" | "device" | "revoke"}Url`
  | `${"access" | "refresh"}Token`
  | "issuer"
  | "passphrase"
  | "username"
  | "password"
  | "clockOffsetSeconds"
  | "pkce"
  | "dpop"
  | "tokenFormat"
  | "resend"
  | "params"
  | "authorizeParams"
  | "callback";

export interface AssertionSettings {
  readonly key: KeyObject;
  readonly algorithm: JwtAlgorithm;
  readonly keyId: string | undefined;
  /** The certificate's SHA-256, in base64url. */
  readonly thumbprint: string | undefined;
  readonly issuer: string | undefined;
  readonly subject: string | undefined;
  /** It may be `{tokenUrl}` or `{tokenOrigin}`. */
  readonly audience: string;
  readonly lifetimeSeconds: number;
  readonly claims: JsonObject;
}
