import type { WireRequest } from "../../http/message.js";
import { SigningError } from "../../http/signing-error.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Signed } from "../../oauth1/sign.js";
import {
  errorCode,
  errorMessage,
  isOutOfDescriptors,
  OUT_OF_DESCRIPTORS,
} from "../../platform/errors.js";
import { packageFile } from "../../platform/package-files.js";
import { copyForWorker, Thread } from "../../platform/thread.js";
import type { Job, SigningResult } from "./signing-worker.js";

/** Node runs a worker from a file of its own, so the source and the bundled command use this one. */
const WORKER_FILE = packageFile("dist/auth/oauth1/signing-worker.js");

/** Left to itself, V8 lets garbage grow to many times the body before it collects any. */
const HEAP_LIMITS = { maxYoungGenerationSizeMb: 3, maxOldGenerationSizeMb: 512 };

/** Signs bodies one after another on a worker. */
export class SigningThread {
  readonly #thread: Thread<Job, SigningResult>;

  constructor(file = WORKER_FILE) {
    this.#thread = new Thread(file, { resourceLimits: HEAP_LIMITS });
  }

  async sign(
    { body = Buffer.alloc(0), ...request }: WireRequest,
    { clock, nonce, ...signing }: SigningOptions,
    isAbandoned?: () => boolean,
  ): Promise<Signed> {
    const result = await this.#thread
      .run(async () => {
        if (isAbandoned?.()) throw new Error("The client left.");
        const copy = await copyForWorker([body]);
        return [{ request, body: copy, signing, time: clock?.(), nonce: nonce?.() }, [copy]];
      })
      .catch((error: unknown) => {
        throw new SigningError("signer_failed", `This body could not be signed. ${explain(error)}`);
      });
    if ("code" in result) throw new SigningError(result.code, result.message);
    const sent = result.body ? Buffer.from(result.body) : body;
    return {
      request: { ...result.request, body: sent },
      signatureDetails: result.signatureDetails,
    };
  }
}

/** The largest bodies take seconds and much memory, so they go one at a time and apart from the rest. */
const LARGE_BYTES = 1024 * 1024;
const threads = { medium: new SigningThread(), large: new SigningThread() };

export function threadFor(bodyBytes: number): SigningThread {
  return bodyBytes > LARGE_BYTES ? threads.large : threads.medium;
}

function explain(error: unknown): string {
  if (isOutOfDescriptors(error)) return OUT_OF_DESCRIPTORS;
  return errorCode(error) === "ERR_WORKER_OUT_OF_MEMORY"
    ? "Memory ran out. Send less, or raise Node's --max-old-space-size."
    : `The thread that signs large bodies failed (${errorMessage(error)}). Try again.`;
}
