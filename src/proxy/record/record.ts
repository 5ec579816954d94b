import type { Recorder } from "../../traffic/recorder.js";
import type { Call } from "../call.js";

/** Puts the call on record now, and completes the record when its response is over. */
export function record(call: Call, recorder: Recorder): void {
  const { method, response, transaction } = call;
  const { door } = call.entrance;
  transaction.requestComplete = !call.hasBody;
  if (method !== "CONNECT") recorder.begin(transaction);
  if (door.kind === "replay") door.recorded(transaction);
  response.on("close", () => {
    // A tunnel that the proxy decrypts has no response on record: the requests inside it are.
    if (method === "CONNECT" && transaction.response === undefined) return;
    if (method === "CONNECT") recorder.begin(transaction);
    transaction.requestComplete = !call.hasUnreadBody;
    recorder.finish(transaction);
    if (transaction.diagnosis) call.credentials?.onDiagnosis?.(transaction.diagnosis.cause);
  });
}
