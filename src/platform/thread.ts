import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type TransferListItem, Worker, type WorkerOptions } from "node:worker_threads";

/** A worker is kept for the next job, and then ended to give its memory back. */
const IDLE_MS = 5000;
/** Fresh memory costs milliseconds a megabyte, and a request needs several turns. */
const COPY_STEP_BYTES = 256 * 1024;

/** A job, with the buffers in it that move to the worker. */
export type Parcel<Job> = readonly [job: Job, moved: readonly TransferListItem[]];

/** Runs jobs one after another on a worker, which is started when there is none. */
export class Thread<Job, Result> {
  readonly #file: URL;
  readonly #options: WorkerOptions;
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #lastTurn: Promise<void> = Promise.resolve();

  /** The module `file` responds to each message with one message. */
  constructor(file: URL, options: WorkerOptions = {}) {
    this.#file = file;
    // The program's own flags, such as --input-type, need not suit a worker.
    this.#options = { execArgv: [], ...options };
  }

  /**
   * Runs a job on the thread. `prepare` is called when the job's turn has come, so that waiting
   * jobs hold no copies.
   */
  run(prepare: () => Promise<Parcel<Job>>): Promise<Result> {
    const result = this.#lastTurn.then(prepare).then((parcel) => this.#send(parcel));
    const forget = (): void => {};
    this.#lastTurn = result.then(forget, forget);
    return result;
  }

  /** Stops the thread. A job that is under way fails. */
  stop(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }

  async #send([job, moved]: Parcel<Job>): Promise<Result> {
    clearTimeout(this.#idleTimer);
    try {
      this.#worker ??= this.#start();
      const worker = this.#worker;
      worker.ref();
      worker.postMessage(job, moved);
      const [result] = await once(worker, "message");
      worker.unref();
      this.#idleTimer = setTimeout(() => this.stop(), IDLE_MS).unref();
      return result;
    } catch (error) {
      this.stop();
      throw error;
    }
  }

  #start(): Worker {
    const worker = new Worker(this.#file, this.#options);
    // However a worker ends, its job fails, and the next gets a new one.
    worker.on("exit", (code) => worker.emit("error", new Error(`it ended with code ${code}`)));
    worker.on("error", () => {
      if (this.#worker === worker) this.#worker = undefined;
    });
    return worker;
  }
}

/**
 * Copies chunks into one buffer for a worker. It works in steps, since copying the largest body at
 * once would hold up other requests.
 */
export async function copyForWorker(chunks: readonly Uint8Array[]): Promise<ArrayBuffer> {
  const copy = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let copied = 0;
  let nextPause = COPY_STEP_BYTES;
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += COPY_STEP_BYTES) {
      const step = chunk.subarray(start, start + COPY_STEP_BYTES);
      copy.set(step, copied);
      copied += step.length;
      if (copied < nextPause) continue;
      nextPause = copied + COPY_STEP_BYTES;
      await nextTurn();
    }
  }
  return copy.buffer;
}
