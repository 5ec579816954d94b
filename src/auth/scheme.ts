/** What the rest of the program asks of an upstream's credentials, whatever their kind. */
import type { TextMap } from "../config/types.js";
import type { Pair, WireRequest } from "../http/message.js";
import type { HttpResponse } from "../net/send.js";
import type { Signature } from "../oauth1/sign.js";
import type { JsonObject } from "../platform/json.js";
import type { Interaction } from "./consent/consent.js";
import type { RefreshCoordinator } from "./store/refresh-coordinator.js";
import type { TokenStore } from "./store/store.js";

/** One upstream's way to authorize, as far as its settings alone tell. */
export interface Scheme {
  /** Names the way to authorize for people, such as `HMAC-SHA256` or `OAuth 2`. */
  readonly label: string;
  /** The URLs whose responses hold tokens. */
  readonly tokenEndpoints: readonly (string | undefined)[];
  /** Whether `Session.login` has anything to do. */
  readonly hasLogin: boolean;
  openSession(services: SessionServices): Session;
}

/** What a scheme can tell from its settings as they are written, before the config is complete. */
export interface SchemeSetup {
  /** Returns whether the user has to log in before the first request. */
  needsLogin(written: JsonObject): boolean;
  /** Returns whether the provider accepts a login only with a callback that is registered there. */
  needsRegisteredCallback(written: JsonObject): boolean;
}

export interface SessionServices {
  readonly store: TokenStore;
  readonly coordinator: RefreshCoordinator;
  observe(request: TokenRequest): void;
  warn(message: string): void;
}

/** One upstream's login, for as long as its settings stay the same. */
export interface Session {
  /** Returns what requests are authorized with right now. It may have to fetch a token first. */
  credentials(): Credentials | Promise<Credentials>;
  /** Returns the state of the login. It throws a `StateError` if the store is damaged. */
  state(): LoginState;
  /** Gets a token with the user's help, and stores it. With `addedScopes`, it keeps the login's scopes too. */
  login(interaction: Interaction, addedScopes?: string): Promise<void>;
  logout(): Promise<Logout>;
  /** Trades another upstream's OAuth 1 token for one of its own and stores that, or throws why not. */
  exchange(subject: TokenPair, mayReplace: boolean): Promise<void>;
  /** Returns the digest of the OAuth 1 token that the login was exchanged for, if there was one. */
  exchangedFrom(): string | undefined;
  /** Checks whether a refresh token is, or has been, the one that this login is renewed with. */
  holdsRefreshToken(token: string): boolean;
  /** Returns the OAuth 2 token URL, if it can be found. It may have to ask the issuer. */
  tokenUrl(): Promise<string | undefined>;
  /** Returns the fields that came with the token, and fetches one if needed. None is secret. */
  tokenFields(): Promise<JsonObject>;
  /** Returns a token that works without Countersign, or throws if the scheme has no such token. */
  accessToken(): Promise<string>;
}

export interface TokenPair {
  readonly token: string;
  readonly tokenSecret: string;
}

export interface Logout {
  readonly hadToken: boolean;
  readonly wasRevoked: boolean;
  /** Names the config file that owns the login, if that is another. The login is then kept. */
  readonly keptFor?: string | undefined;
  /** What the user should know besides, such as why the revocation failed. */
  readonly notes: readonly string[];
}

export interface Credentials {
  readonly secrets: NamedSecrets;
  readonly token?: TokenFacts;
  /** Checks whether the whole body must be read before the request can be authorized. */
  needsBody(request: WireRequest): boolean;
  /** Returns the size up to which a body is held although it is not needed. A larger one streams. */
  wantsBodyUpTo?(request: WireRequest): number;
  /** Returns the request to send, made anew on each call. Long work stops once it is abandoned. */
  authorize(request: WireRequest, isAbandoned?: () => boolean): Authorized | Promise<Authorized>;
  /** Reads the head of the API's response, and returns a retry if that can fix a refusal. */
  onResponse?(response: Pick<HttpResponse, "status" | "headers">): Retry | undefined;
  /** Receives the cause of a refusal once its body has been read, which is too late for a retry. */
  onDiagnosis?(cause: string): void;
  /** Returns the error of a renewal of this token that has just failed. */
  renewalFailure?(): unknown;
}

/** The largest body that is kept only so that its request can be sent again. */
export const MAX_RESENT_BYTES = 1024 * 1024;

export interface Retry {
  /** A request is sent again at most once for each reason. */
  readonly reason: string;
  /** Returns the credentials for the retry, or undefined if the refusal stands. */
  credentials(): Promise<Credentials | undefined>;
}

/** What may be shown of a bearer token. Times are in milliseconds since the epoch. */
export interface TokenFacts {
  /** Such as `Authorization: Bearer` or `?access_token=`. */
  readonly placement: string;
  readonly obtainedAt: number | undefined;
  readonly expiresAt: number | undefined;
  readonly scope: string | undefined;
  /** The field of the token response that names the API's address, such as `instance_url`. */
  readonly apiAddress: Pair | undefined;
}

/** Secrets, by the names of their settings. Some come from a login, and so are in no config. */
export type NamedSecrets = Readonly<Record<string, string | undefined>>;

export interface Authorized {
  readonly request: WireRequest;
  /** Undefined unless the request carries an OAuth 1 signature. */
  readonly signatureDetails: Signature | undefined;
}

export interface LoginState {
  readonly state:
    | "configured"
    | "two_legged"
    | "client_credentials"
    | "jwt_bearer"
    | "password"
    | "logged_in"
    | "login_required";
  readonly description: string;
  /** The fields that came with the stored token, such as a user's ID. None is secret. */
  readonly extra?: TextMap;
  readonly expiresAt?: number;
  /** Says who the login is for, if the provider said so. */
  readonly account?: string | undefined;
  /** Names the issuer that is pinned, for a config that leaves out its issuer or its client. */
  readonly issuer?: string | undefined;
  /** Names the config file that made the login, if that is another one. */
  readonly madeBy?: string | undefined;
  /** Each says how the login differs from what the config asks for, and what to run. */
  readonly warnings?: readonly string[];
}

/** A request that a session made for a token, and its response. Nothing in it is masked yet. */
export interface TokenRequest {
  readonly sent: Authorized;
  readonly secrets: NamedSecrets;
  readonly response: HttpResponse;
  /** On the clock of `performance.now()`. */
  readonly began: number;
  /** Why the provider refused, where the session has worked that out. */
  readonly refusal?: { readonly cause: string; readonly message: string } | undefined;
}
