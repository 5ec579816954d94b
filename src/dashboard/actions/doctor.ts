import { toText } from "../../http/encoding.js";
import { findUnsafeMethod } from "../../http/method-override.js";
import { splitTarget } from "../../http/url.js";
import { errorMessage } from "../../platform/errors.js";
import { isObject } from "../../platform/json.js";
import { asFirstSent } from "../../traffic/replay-request.js";
import { type Transaction, writtenTarget } from "../../traffic/transaction.js";
import type { DoctorLine, FixOffer } from "../api-types.js";
import type { Backend, ProvenFix } from "../backend.js";
import { ApiError, type Lines } from "../respond.js";

/** Runs doctor, and keeps what it proved: a page can ask for that edit, and for no other. */
export class Doctor {
  readonly #backend: Backend;
  #isBusy = false;
  #proven: { readonly transactionId: number; readonly fix: ProvenFix } | undefined;

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async run(transaction: Transaction, given: unknown, lines: Lines<DoctorLine>): Promise<void> {
    const { id, mode, upstream, upstreamTarget = "" } = transaction;
    const { ownRequest, mayRepeat } = isObject(given) ? given : {};
    if (mode === "token") {
      const message = "This is a request for a token. Run doctor on the request that needed it.";
      throw new ApiError(409, "not_replayable", message);
    }
    if (transaction.handling || transaction.error?.code === "unknown_account") {
      const message =
        "This request must not get the upstream's credentials. Run doctor on another.";
      throw new ApiError(409, "not_replayable", message);
    }
    const unsafe = findUnsafeMethod(transaction, splitTarget(upstreamTarget).query);
    if (ownRequest === true && mayRepeat !== true && unsafe !== undefined) {
      const message = `Doctor would send this ${unsafe} up to 25 times, and stop when one gets through. That one takes effect at the provider.`;
      throw new ApiError(409, "needs_consent", message);
    }
    if (this.#isBusy)
      throw new ApiError(409, "doctor_busy", "Doctor is running already. Wait for it to finish.");
    this.#isBusy = true;
    this.#proven = undefined;
    try {
      const localSide = this.#backend.localSideOf(transaction);
      const { report, fix } = await this.#backend.doctor(
        upstream?.name ?? "",
        toText(writtenTarget(transaction)),
        {
          request: ownRequest === true ? { ...asFirstSent(transaction), localSide } : undefined,
          mayRepeat: () => mayRepeat === true,
          onAttempt: (attempt) => lines.write({ attempt }),
          signal: lines.signal,
        },
      );
      this.#proven = fix && { transactionId: id, fix };
      lines.end({ report, offer: fix ? offerOf(fix) : null, isUnsafe: unsafe !== undefined });
    } finally {
      this.#isBusy = false;
    }
  }

  /** Writes the proven fix, and returns any warnings once it is in effect. */
  async applyFix(transactionId: number, given: unknown): Promise<readonly string[]> {
    if (!isObject(given) || Object.keys(given).length > 0) {
      const message = "This takes no settings. It writes the fix that doctor proved, and no other.";
      throw new ApiError(400, "bad_request", message);
    }
    if (this.#proven?.transactionId !== transactionId) {
      const message = "Doctor has proved no fix for this request. Run doctor first.";
      throw new ApiError(409, "no_proven_fix", message);
    }
    const { fix } = this.#proven;
    // A swap of two settings would undo itself the second time.
    this.#proven = undefined;
    return fix.apply().catch((error: unknown) => {
      throw new ApiError(409, "fix_not_applied", errorMessage(error));
    });
  }
}

function offerOf(fix: ProvenFix): FixOffer {
  try {
    return { changes: fix.preview(), obstacle: null };
  } catch (error) {
    return { changes: [], obstacle: errorMessage(error) };
  }
}
