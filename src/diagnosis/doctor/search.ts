/** Doctor's search for a change that gets through. */
import { SigningCredentials } from "../../auth/oauth1/credentials.js";
import type { OAuth1Settings } from "../../config/types.js";
import { urlOf } from "../../http/url.js";
import { signsMultipartFields } from "../../oauth1/base-string.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { sign } from "../../oauth1/sign.js";
import { applyFix, describeFix, type Fix } from "../fix.js";
import type { ProbeResult, Prober } from "./prober.js";
import type { Variation } from "./variations.js";

/** Kept back to confirm a fix, and to see that the config still fails without it. */
const RESERVED_REQUESTS = 2;

/** Spoils a signature of any method, and changes nothing else that a provider would look at. */
const SPOILER: Fix = { consumerSecret: "wrong", signUrl: "https://wrong.invalid" };

/** The clock, the two other signature methods and the other placement. */
const LIKELIEST = 4;

/** A provider checks these before the signature, so getting past one is progress worth keeping. */
const EARLY_CAUSES = new Set([
  "clock_skew",
  "signature_method",
  "version",
  "parameter_absent",
  "parameter_rejected",
]);
const SIGNATURE_CAUSES = new Set(["signature_invalid", "base_string", "wrong_secret"]);

export type Change = readonly Variation[];

function fixOf(change: Change): Fix {
  return Object.assign({}, ...change.map(({ fix }) => fix));
}

/** Returns the fix as it may be printed. */
export function shownFixOf(change: Change): Record<string, unknown> {
  return Object.assign({}, ...change.map(({ fix, shown }) => shown ?? fix));
}

export class Search {
  /** The most telling refusal so far. */
  furthest: ProbeResult;
  /** The first change that turned the refusal into some other error. */
  nearMiss: { readonly change: Change; readonly status: number } | undefined;
  /** Whether some change got a success only because the provider ignored its signature. */
  wasOverlooked = false;
  readonly #prober: Prober;
  readonly #settings: OAuth1Settings;
  readonly #isOpen: boolean;
  readonly #tried = new Set<string>();
  readonly #fingerprints = new Map<string, string>();
  /** Changes that the provider's own responses asked for. Each variation is tried on top of them. */
  #kept: Change = [];

  /** `isOpen` says that the request also succeeds unsigned. */
  constructor(prober: Prober, settings: OAuth1Settings, refusal: ProbeResult, isOpen: boolean) {
    this.#prober = prober;
    this.#settings = settings;
    this.furthest = refusal;
    this.#isOpen = isOpen;
    this.#tried.add(this.#fingerprint([]));
  }

  /** Returns the smallest change that was accepted twice, or the first that got an unsafe request through. */
  async run(variations: readonly Variation[]): Promise<Change | undefined> {
    while (this.#hasRequestsToSpare) {
      const hint = this.#hint();
      const change = this.#candidates(hint, variations).find((each) => this.#isNew(each));
      const next = change?.at(-1);
      if (change === undefined || next === undefined) break;
      const result = await this.#try(change);
      if (this.#passesSignature(result)) this.nearMiss ??= { change, status: result.status };
      if (result.accepted) {
        if (!this.#prober.isSafe) return change;
        if (await this.#isOverlooked(change)) continue;
        const smallest = await this.#reduce(change);
        if ((await this.#try(smallest, "again: ")).accepted) return smallest;
      } else if (hint.includes(next) || this.#isProgress(next, result)) {
        this.#kept = change;
        this.furthest = result;
      }
    }
    return undefined;
  }

  /** On an open path a success takes one more request to judge. */
  get #hasRequestsToSpare(): boolean {
    return this.#prober.requestsLeft > RESERVED_REQUESTS + Number(this.#isOpen);
  }

  /**
   * Tells whether the provider ignored the signature. On an open path, a success proves a signature
   * only if a wrong one in its place fails.
   */
  async #isOverlooked(change: Change): Promise<boolean> {
    if (!this.#isOpen) return false;
    const spoiled = new SigningCredentials(applyFix(this.#signingWith(change), SPOILER));
    const { accepted } = await this.#prober.probe("the same, with a wrong signature", spoiled);
    this.wasOverlooked ||= accepted;
    return accepted;
  }

  /**
   * Lists the changes to try next. What was kept may be a false lead, such as a gateway's clock, so
   * the likeliest changes are also tried alone.
   */
  #candidates(hint: readonly Variation[], variations: readonly Variation[]): Change[] {
    const onKept = [...hint, ...this.#byRelevance(variations)].map((each) => [...this.#kept, each]);
    const bare = variations.map((each) => [each]);
    return [...onKept.slice(0, LIKELIEST), ...bare.slice(0, LIKELIEST), ...onKept, ...bare];
  }

  /**
   * Returns the change that the last refusal asked for, unless a refusal has already changed that
   * setting.
   */
  #hint(): Variation[] {
    const { cause = "", fix } = this.furthest.diagnosis ?? {};
    const kept = fixOf(this.#kept);
    if (!fix || Object.keys(fix).some((name) => name in kept)) return [];
    return [{ cause, fix: fix as Fix }];
  }

  #byRelevance(variations: readonly Variation[]): Variation[] {
    const cause = this.furthest.diagnosis?.cause;
    return variations.toSorted((a, b) => Number(b.cause === cause) - Number(a.cause === cause));
  }

  #passesSignature({ status, accepted, refused }: ProbeResult): boolean {
    // Any such response ends the search with an unsafe request, so it is the last thing to report.
    return !accepted && !refused && (!this.#prober.isSafe || (status > 403 && status < 500));
  }

  #isProgress({ cause }: Variation, { diagnosis }: ProbeResult): boolean {
    const before = this.furthest.diagnosis?.cause ?? "";
    const after = diagnosis?.cause ?? "";
    if (!EARLY_CAUSES.has(before) || after === before) return false;
    return SIGNATURE_CAUSES.has(after) || (cause === before && EARLY_CAUSES.has(after));
  }

  /** Drops each setting that the provider turns out not to need. */
  async #reduce(change: Change): Promise<Change> {
    let smallest = change.flatMap(splitPair);
    for (const part of smallest) {
      const without = smallest.filter((other) => other !== part);
      if (!this.#hasRequestsToSpare || !this.#isNew(without)) continue;
      const { accepted } = await this.#try(without);
      if (accepted && !(await this.#isOverlooked(without))) smallest = without;
    }
    return smallest;
  }

  #isNew(change: Change): boolean {
    return !this.#tried.has(this.#fingerprint(change));
  }

  #try(change: Change, prefix = ""): Promise<ProbeResult> {
    this.#tried.add(this.#fingerprint(change));
    const signing = this.#signingWith(change);
    const label = prefix + describeFix(shownFixOf(change));
    return this.#prober.probe(label, new SigningCredentials(signing), {
      ...this.#settings,
      signing,
    });
  }

  /** Returns a text that is equal for two changes that would put the same request on the wire. */
  #fingerprint(change: Change): string {
    const name = describeFix(shownFixOf(change));
    let fingerprint = this.#fingerprints.get(name);
    if (fingerprint === undefined) {
      const fixed = { ...this.#signingWith(change), clock: () => 0, nonce: () => "nonce" };
      const { request, signatureDetails } = sign(this.#prober.request, fixed);
      const parts = [urlOf(request), request.headers, signatureDetails.signature];
      fingerprint = JSON.stringify([parts, signsMultipartFields(request, fixed)]);
      this.#fingerprints.set(name, fingerprint);
    }
    return fingerprint;
  }

  #signingWith(change: Change): SigningOptions {
    return applyFix(this.#settings.signing, fixOf(change));
  }
}

/**
 * Splits a variation into one for each setting. The settings of a swap, or of a token, make sense
 * only together.
 */
function splitPair(variation: Variation): Variation[] {
  if (variation.shown || variation.cause === "token") return [variation];
  return Object.entries(variation.fix).map(([name, value]) => ({
    ...variation,
    fix: { [name]: value },
  }));
}
