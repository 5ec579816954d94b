/** The masked record of a transaction. The log, the dashboard and the export read nothing else. */

/** `token` is a request that Countersign made itself, to get or renew a token. */
export type Mode = "prefix" | "port" | "forward" | "connect" | "intercept" | "replay" | "token";
/** An app's own credentials passed `unchanged`, or the proxy gave the app a `placeholder` token. */
export type Handling = "unchanged" | "placeholder";
export type Header = readonly [name: string, value: string];

export interface TransactionSummary {
  readonly id: number;
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  readonly mode: Mode;
  /** The ID of the transaction that this one repeats. A new request from the page has none. */
  readonly replayOf: number | null;
  readonly upstream: string | null;
  /** The host that the request was for, if it was outside the upstream's url. */
  readonly host: string | null;
  /** Null unless the request is for an upstream and, on purpose, did not get its credentials. */
  readonly handling: Handling | null;
  readonly method: string;
  /** With its query: relative to the upstream's url or to `host`, or as received if there is no upstream. */
  readonly path: string;
  /** Null until the response starts, and for good if the client leaves first. */
  readonly status: number | null;
  /** Null while the transaction is under way. */
  readonly durationMs: number | null;
  readonly requestBytes: number;
  readonly responseBytes: number;
  /** Countersign's own error, as opposed to the provider's. */
  readonly error: TransactionError | null;
  readonly diagnosis: Diagnosis | null;
}

export interface TransactionError {
  readonly code: string;
  readonly message: string;
}

export interface TransactionRecord extends TransactionSummary {
  readonly client: string;
  readonly received: RequestRecord;
  readonly sent: RequestRecord | null;
  readonly response: ResponseRecord | null;
  /** Null unless it opened a WebSocket. */
  readonly messages: MessagesRecord | null;
  readonly signature: SignatureRecord | null;
  /** In place of a signature, for OAuth 2. */
  readonly token: TokenRecord | null;
  readonly timing: Timing;
}

export interface RequestRecord {
  readonly method: string;
  readonly url: string;
  readonly headers: readonly Header[];
  readonly body: BodyRecord;
}

export interface ResponseRecord {
  readonly status: number;
  readonly statusText: string;
  readonly headers: readonly Header[];
  readonly body: BodyRecord;
}

export interface BodyRecord {
  /** Bytes on the wire. */
  readonly size: number;
  readonly mediaType: string;
  /** `data` is decompressed, and is text unless this says base64. */
  readonly encoding: "text" | "base64";
  readonly data: string;
  readonly truncated: boolean;
  /** Why `data` is empty although there was a body. */
  readonly withheld: string | null;
}

/** The latest messages of a WebSocket, oldest first. */
export interface MessagesRecord {
  readonly kept: readonly MessageRecord[];
  /** How many came before these. */
  readonly dropped: number;
  readonly isOpen: boolean;
  /** Why later messages are missing. */
  readonly stopped: string | null;
}

export interface MessageRecord {
  readonly from: "client" | "upstream";
  /** The body of a `close` is its code and its reason. */
  readonly kind: "text" | "binary" | "close";
  /** Milliseconds since the epoch. */
  readonly at: number;
  readonly body: BodyRecord;
}

export interface SignedParameter {
  /** Percent-encoded, as signed. */
  readonly name: string;
  readonly value: string;
  readonly source: "query" | "body" | "protocol";
}

export interface SignatureRecord {
  readonly method: string;
  readonly placement: string;
  /** In the order in which they were signed. */
  readonly parameters: readonly SignedParameter[];
  readonly baseString: string;
  /** The key's shape, which shows whether each secret is empty. */
  readonly key: string;
  readonly signature: string;
  /** The base string was too long to keep whole, and the parameters were not kept. */
  readonly truncated: boolean;
}

export interface TokenRecord {
  /** Such as `Authorization: Bearer` or `?access_token=`. */
  readonly placement: string;
  /** Milliseconds since the epoch. Null where that is not known. */
  readonly obtainedAt: number | null;
  readonly expiresAt: number | null;
  readonly scope: string | null;
  /** What a JWT says, unverified. Null for a token of another kind. */
  readonly claims: Readonly<Record<string, unknown>> | null;
}

/** In milliseconds. Null for a phase that did not take place, as on a reused connection. */
export interface Timing {
  readonly prepare: number | null;
  readonly connect: number | null;
  readonly tls: number | null;
  readonly wait: number | null;
  readonly transfer: number | null;
}

/** Why a provider refused. */
export interface Diagnosis {
  /** `unknown` when nothing in the response points to a cause. */
  readonly cause: string;
  readonly finding: string;
  /** The finding, the first differences and the fix, in one text. */
  readonly message: string;
  /** A merge patch for the upstream's `oauth1` or `oauth2`, when the response shows the right value. */
  readonly fix: Readonly<Record<string, unknown>> | null;
  readonly providerBaseString: string | null;
  readonly differences: readonly string[];
  /** The scopes that the API asked for, if a login can add them. */
  readonly missingScope?: string;
}

export interface DoctorAttempt {
  /** What was tried, in words. */
  readonly change: string;
  /** Null if no response came. */
  readonly status: number | null;
}

export interface DoctorReport {
  readonly cause: string;
  readonly message: string;
  /** The smallest merge patch for `oauth1` or `oauth2` that got through. */
  readonly fix: Readonly<Record<string, unknown>> | null;
  /** The request gets through with the config as it is. */
  readonly works: boolean;
  readonly attempts: readonly DoctorAttempt[];
}
