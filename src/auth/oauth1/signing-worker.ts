/** What a signing thread runs: the one signer, on each request that it is sent. */
import { parentPort } from "node:worker_threads";
import type { WireRequest } from "../../http/message.js";
import { SigningError, type SigningErrorCode } from "../../http/signing-error.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Signature } from "../../oauth1/sign.js";
import { signBody } from "./sign-body.js";

/** A body crosses between threads as a memory block that is handed over, and not copied again. */
export interface Job {
  readonly request: Omit<WireRequest, "body">;
  readonly body: ArrayBuffer;
  readonly signing: Omit<SigningOptions, "clock" | "nonce">;
  /** What `signing` had functions for, since those cannot be sent. */
  readonly time: number | undefined;
  readonly nonce: string | undefined;
}

export type SigningResult =
  | {
      readonly request: Omit<WireRequest, "body">;
      /** Undefined if signing left it as it was. */
      readonly body: ArrayBuffer | undefined;
      readonly signatureDetails: Signature;
    }
  | { readonly code: SigningErrorCode; readonly message: string };

async function run({ request, body, signing, time, nonce }: Job): Promise<SigningResult> {
  const given = Buffer.from(body);
  try {
    const signed = await signBody(
      { ...request, body: given },
      {
        ...signing,
        clock: time === undefined ? undefined : () => time,
        nonce: nonce === undefined ? undefined : () => nonce,
      },
    );
    const { body: sent, multipartFields: _, ...head } = signed.request;
    const changed = sent && sent !== given ? blockOf(sent) : undefined;
    return { request: head, body: changed, signatureDetails: signed.signatureDetails };
  } catch (error) {
    if (!(error instanceof SigningError)) throw error;
    return { code: error.code, message: error.message };
  }
}

/** Returns a memory block that holds only these bytes. A small Buffer shares its block, so it is copied. */
function blockOf(bytes: Buffer): ArrayBuffer {
  const { buffer } = bytes;
  const isAlone = buffer instanceof ArrayBuffer && buffer.byteLength === bytes.length;
  return isAlone ? buffer : new Uint8Array(bytes).buffer;
}

parentPort?.on("message", async (job: Job) => {
  const result = await run(job);
  parentPort?.postMessage(result, "body" in result && result.body ? [result.body] : []);
});
