/** What the dashboard's server and its page say to each other. It imports nothing of Node's. */
import type { SchemeKind } from "../config/scheme-kinds.js";
import type {
  DoctorAttempt,
  DoctorReport,
  TransactionRecord,
  TransactionSummary,
} from "../traffic/record-types.js";

export const SUBPROTOCOL = "countersign.v1";

/** A browser cannot set headers on a WebSocket, so it offers its token as a second subprotocol. */
export const TOKEN_SUBPROTOCOL_PREFIX = "bearer.";

export interface StreamMessage {
  /** A snapshot comes first, and holds the whole history. Each batch holds what has changed. */
  readonly type: "snapshot" | "batch";
  readonly exchanges: readonly TransactionSummary[];
  /** Transactions with a lower ID have left the history. */
  readonly oldestId: number;
  /** Differs after a restart, when IDs start again and mean other transactions. */
  readonly run: string;
}

/** Something that the user should know about an upstream, in whole sentences. */
export interface Notice {
  /** `error` means that requests fail, and `warning` that the user should act. */
  readonly level: "info" | "warning" | "error";
  readonly text: string;
}

export interface UpstreamInfo {
  readonly name: string;
  /** Empty while the URL itself waits for a line in `.env`. */
  readonly url: string;
  /** Its address on the main port. */
  readonly localUrl: string;
  /** Its address on its own port. */
  readonly portUrl: string | null;
  /** The key of its credentials in the config. It is optional so that older programs compile. */
  readonly scheme?: SchemeKind;
  /** A label for people: the signature method, or "OAuth 2". */
  readonly method: string;
  readonly hasLogin: boolean;
  /** Says that the provider is retiring OAuth 1, and what to use instead. */
  readonly notice: string | null;
  /** The page lists these, and the most serious one colours the upstream's dot. */
  readonly notices?: readonly Notice[];
  readonly login: {
    readonly state: string;
    readonly description: string;
    /** The variables that an upstream in the state `incomplete` waits for. */
    readonly missing?: readonly string[];
    readonly issuer?: string | undefined;
    /** Says who the login is for, if the provider said so. */
    readonly account?: string | undefined;
    /** Names the config file that made the login, if that is another one. */
    readonly madeBy?: string | undefined;
    /** Each says how the login differs from what the config asks for. `notices` has them too. */
    readonly warnings?: readonly string[];
    /** The fields that came with the token. */
    readonly extra?: Readonly<Record<string, string>>;
    readonly expiresAt?: number;
  };
}

export interface Overview {
  readonly upstreams: readonly UpstreamInfo[];
  /** When the config in effect was loaded, in milliseconds since the epoch. */
  readonly loadedAt: number;
  /** Why the latest edit is not in effect. */
  readonly configError: string | null;
  readonly needsAccessToken: boolean;
}

export type Place =
  "path" | "request headers" | "request body" | "response headers" | "response body" | "messages";

export interface SearchResult {
  readonly id: number;
  /** Where the text was found. */
  readonly places: readonly Place[];
  /** Some of a body was not kept or is withheld, so the text may be there too. */
  readonly isPartial: boolean;
  /** It is under way, or its WebSocket is open. */
  readonly mayGrow: boolean;
}

/** Checks whether a transaction is under way, or its WebSocket is open. */
export function mayGrow({ durationMs, messages }: TransactionRecord): boolean {
  return durationMs === null || messages?.isOpen === true;
}

/** Without these, doctor sends bare GETs to the transaction's path. */
export interface DoctorRequest {
  /** Search with the transaction's own method, headers and body. */
  readonly ownRequest?: boolean;
  /** The user allows an unsafe request to be sent several times. */
  readonly mayRepeat?: boolean;
}

/** One line of doctor's response, which is streamed. The report comes last. */
export type DoctorLine =
  | { readonly attempt: DoctorAttempt }
  /** `isUnsafe` says that sending the transaction's request again could change something. */
  | { readonly report: DoctorReport; readonly offer: FixOffer | null; readonly isUnsafe: boolean };

/** What applying the proven fix would do, with secrets masked. */
export interface FixOffer {
  readonly changes: readonly {
    readonly file: string;
    readonly lines: readonly { sign: "-" | "+"; number: number; text: string }[];
  }[];
  /** Why it cannot be written. */
  readonly obstacle: string | null;
}

/** One line of a login's response, which is streamed. It ends with the new state, or an error. */
export type LoginLine =
  | { readonly consent: { readonly url: string; readonly userCode: string | null } }
  | { readonly note: string }
  /** Null once the user has given an answer. */
  | { readonly question: { readonly text: string; readonly hidden: boolean } | null }
  | { readonly login: UpstreamInfo["login"] }
  | { readonly error: string; readonly message: string };
