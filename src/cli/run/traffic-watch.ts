import { summarize } from "../../traffic/record.js";
import type { TrafficObserver } from "../../traffic/recorder.js";
import type { Transaction } from "../../traffic/transaction.js";

const MAX_NAMED = 3;

/** Watches a command's traffic, to explain afterwards why none of it was signed. */
export class TrafficWatch implements TrafficObserver {
  readonly #otherTargets = new Set<string>();
  #hasMatched = false;
  #hasLackedToken = false;
  #hasFailedHandshake = false;

  onTransaction(transaction: Transaction): void {
    if (transaction.upstream) this.#hasMatched = true;
    else if (transaction.error?.code === "access_token_required") this.#hasLackedToken = true;
    else if (this.#otherTargets.size <= MAX_NAMED)
      this.#otherTargets.add(summarize(transaction).path.replace(/\?.*/s, ""));
  }

  onFailedHandshake(): void {
    this.#hasFailedHandshake = true;
  }

  /** Says why nothing was signed. Returns undefined if a request did reach an upstream's route. */
  explainSilence(upstreamUrls: readonly string[]): string | undefined {
    if (this.#hasMatched) return undefined;
    if (this.#hasLackedToken)
      return "Nothing was signed, since the command did not send the access token. Java cannot, and is recognized without it only on Linux. Try: countersign run --without-token";
    if (this.#hasFailedHandshake)
      return `Nothing was signed, since the command broke off TLS with the proxy. Its client may trust only its own list of authorities. Add the certificate that "countersign ca" names to that list, or use "countersign start" and the address that it prints.`;
    if (this.#otherTargets.size > 0)
      return `Nothing was signed, since no request was for an upstream. The command asked for ${named([...this.#otherTargets])}, and the upstreams are at ${named(upstreamUrls)}.`;
    return [
      "No request came through the proxy, so nothing was signed. If the command made one, it may be that:",
      "  - its client ignores the proxy variables, as aiohttp and PHP's streams do, or has a proxy setting of its own",
      "  - it lost the variables to sudo, Docker or a server that was already running",
      'Then use "countersign start", and give the app the address that it prints as its base URL, or set "listen.interceptPort".',
    ].join("\n");
  }
}

function named(items: readonly string[]): string {
  return items.slice(0, MAX_NAMED).join(", ") + (items.length > MAX_NAMED ? " and others" : "");
}
