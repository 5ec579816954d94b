import type { Account, Candidates } from "../../auth/app/account.js";
import { bodyToRead, chooseAccount, plainAccount } from "../../auth/app/account.js";
import type { CredentialSource } from "../../auth/credential-source.js";
import type { Upstream } from "../../config/types.js";
import type { UrlParts } from "../../http/url.js";
import { contentCodings } from "../../net/compression/content-coding.js";
import type { Logger } from "../../traffic/log.js";
import type { BodyHolder } from "../authorize/held-body.js";
import type { Call } from "../call.js";
import { ProxyError } from "../errors.js";

const UNKNOWN = `No upstream for this address lists the token that the app sent. Add the token to "app.token" of its user's upstream. For a bearer token that should pass unchanged, set "app.keepBearer".`;
const COMPRESSED = `A compressed form may hide the token that picks the account. Send the token in a header or the query, or do not compress the form.`;
const SHARED = `The app has sent more than one OAuth 1 token, refresh token or user name, and all of them act as this one account. Give each user an upstream with its own "app.token", or set "app.token" to false if this is meant.`;

/** Picks the account of each request, and notices when several of an app's users share one. */
export class Accounts {
  readonly #source: CredentialSource;
  readonly #bodies: BodyHolder;
  readonly #logger: Logger;
  /** The first unclaimed token of each kind that an upstream has served. */
  readonly #firstTokens = new Map<string, string>();
  readonly #shared = new Set<string>();

  constructor(source: CredentialSource, bodies: BodyHolder, logger: Logger) {
    this.#source = source;
    this.#bodies = bodies;
    this.#logger = logger;
  }

  /** Returns a request's account, or refuses the request. It holds a body that may have a token. */
  async choose(call: Call, url: UrlParts, candidates: Candidates): Promise<Account> {
    const { origin, path, query } = url;
    const head = {
      method: call.method,
      origin,
      path,
      query,
      headers: call.headers,
      body: undefined,
    };
    const plain = call.hasBody ? undefined : plainAccount(head, candidates);
    if (plain) return plain;
    const wanted = call.hasBody ? bodyToRead(head, candidates, this.#source) : 0;
    const body = wanted === 0 ? undefined : await this.#hold(call, wanted);
    const account = await chooseAccount({ ...head, body }, candidates, this.#source);
    if (account === undefined) throw new ProxyError("unknown_account", UNKNOWN);
    this.#watch(account);
    return account;
  }

  /** Returns the warning for an upstream that has served several users as one. */
  warningFor({ name, app }: Upstream): string | undefined {
    return app.token === undefined && this.#shared.has(name) ? SHARED : undefined;
  }

  /** Holds a body that can be searched. Nothing can be found in a compressed one. */
  async #hold(call: Call, wanted: number | "all"): Promise<Buffer | undefined> {
    const isCompressed = contentCodings(call.headers).length > 0;
    if (wanted !== "all") return isCompressed ? undefined : this.#bodies.holdIfSmall(call, wanted);
    if (isCompressed) throw new ProxyError("unknown_account", COMPRESSED);
    return this.#bodies.hold(call);
  }

  #watch({ upstream: { name, app }, unclaimed }: Account): void {
    if (!unclaimed?.token || app.token !== undefined) return;
    const key = `${name} ${unclaimed.kind}`;
    const first = this.#firstTokens.get(key) ?? unclaimed.token;
    this.#firstTokens.set(key, first);
    if (first === unclaimed.token || this.#shared.has(name)) return;
    this.#shared.add(name);
    this.#logger.warn({ event: "shared_account", upstream: name }, `${name}: ${SHARED}`);
  }
}
