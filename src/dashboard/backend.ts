import type { Session } from "../auth/scheme.js";
import type { Upstream } from "../config/types.js";
import type { DoctorOptions } from "../diagnosis/doctor/doctor.js";
import type { LocalSide } from "../outgoing/request.js";
import type { DoctorReport } from "../traffic/record-types.js";
import type { Recorder } from "../traffic/recorder.js";
import type { ReplayRequest } from "../traffic/replay-request.js";
import type { Transaction } from "../traffic/transaction.js";
import type { FixOffer, Overview } from "./api-types.js";

/** What the dashboard needs of the rest of Countersign. An unknown upstream is an `ApiError`. */
export interface Backend {
  readonly recorder: Recorder;
  /** Returns `access.hosts` of the config in effect. */
  hosts(): readonly string[];
  overview(): Overview;
  /** Returns the upstream of this name from the config in effect, or throws. */
  findUpstream(name: string): Upstream;
  send(request: ReplayRequest): Promise<Transaction | undefined>;
  localSideOf(transaction: Transaction): LocalSide;
  sessionToLogIn(upstream: string): Session;
  doctor(
    upstream: string,
    path: string,
    options: DoctorOptions,
  ): Promise<{ report: DoctorReport; fix: ProvenFix | undefined }>;
}

/** Both throw if the config cannot take it. */
export interface ProvenFix {
  preview(): FixOffer["changes"];
  /** Writes it, waits until it is in effect, and gives any warnings. */
  apply(): Promise<readonly string[]>;
}
