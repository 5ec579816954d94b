import type { Exchange } from "../traffic/exchange.js";
import type { DoctorAttempt, DoctorReport } from "../traffic/record-types.js";
import type { Recorder } from "../traffic/recorder.js";
import type { ReplayRequest } from "../traffic/replay-request.js";
import type { Overview } from "./api-types.js";

/** What the dashboard needs of the rest of Countersign. */
export interface Backend {
  readonly recorder: Recorder;
  /** `access.hosts` of the config in effect. */
  hosts(): readonly string[];
  overview(): Overview;
  replay(request: ReplayRequest): Promise<Exchange | undefined>;
  /** Undefined if the config no longer has the upstream. */
  doctor(
    upstream: string,
    path: string,
    options: { onAttempt(attempt: DoctorAttempt): void; signal: AbortSignal },
  ): Promise<DoctorReport | undefined>;
}
