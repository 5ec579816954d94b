/** Who holds a lock, written as a file name, and whether that process still exists. */

import { createHash, randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { attempt, errorCode } from "../platform/errors.js";

export interface Holder {
  readonly pid: number;
  /** `remote` is on another machine or in another container, where its ID means nothing. */
  readonly standing: "alive" | "dead" | "remote" | "self";
}

export function nameOwnHold(): string {
  return [machine(), process.pid, startOf(process.pid), randomBytes(6).toString("hex")].join(".");
}

export function readHolder(name: string): Holder {
  const [place, id, started = ""] = name.split(".");
  const pid = Number(id);
  if (place !== machine() || !(pid > 0)) return { pid, standing: "remote" };
  if (pid === process.pid) return { pid, standing: "self" };
  return { pid, standing: isRunning(pid, started) ? "alive" : "dead" };
}

function isRunning(pid: number, started: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== "EPERM") return false;
  }
  // The ID may have been given to another process since.
  const now = startOf(pid);
  return now === "" || started === "" || now === started;
}

/**
 * Returns the time at which a process started, if Linux gives it. A process that only waits to be
 * reaped counts as ended.
 */
function startOf(pid: number): string {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, "latin1")) ?? "";
  const [state, ...fields] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return state === "Z" ? "ended" : (fields[18] ?? "");
}

function machine(): string {
  const namespace = attempt(() => readlinkSync("/proc/self/ns/pid")) ?? "";
  return createHash("sha256").update(`${hostname()} ${namespace}`).digest("hex").slice(0, 12);
}
