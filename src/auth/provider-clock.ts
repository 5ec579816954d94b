/** Reads a provider's clock from its response, for either scheme. */
import { findHeader } from "../http/headers.js";
import type { Pair } from "../http/message.js";

export interface ClockReading {
  /** The `clockOffsetSeconds` that would match the provider's clock. */
  readonly offset: number;
  /** How far ahead of the times that are sent now the provider's clock is. */
  readonly skew: number;
}

/** Date counts whole seconds and takes time to arrive, so less than this shows nothing. */
const MEASURABLE_SKEW_SECONDS = 3;

/** Returns a response's Date in seconds. It is NaN if there is none, or if it is a cache's old one. */
export function dateOf(headers: readonly Pair[]): number {
  const isCached = Number(findHeader(headers, "age")) > 0;
  return isCached ? Number.NaN : Date.parse(findHeader(headers, "date") ?? "") / 1000;
}

/**
 * Reads the provider's clock from the range of timestamps that it accepts, or else from Date.
 * Undefined when the response does not show it, or shows no difference.
 */
export function readClock(
  headers: readonly Pair[],
  currentOffset = 0,
  respondedAtMs = Date.now(),
  acceptableRange = "",
): ClockReading | undefined {
  const date = dateOf(headers);
  const [, earliest, latest] = /^(\d{9,11})-(\d{9,11})$/.exec(acceptableRange) ?? [];
  // Date may come from a gateway in front, whose clock is not the one that judges.
  const rangeDecides =
    earliest !== undefined && !(date >= Number(earliest) && date <= Number(latest));
  const now = rangeDecides ? (Number(earliest) + Number(latest)) / 2 : date;
  if (Number.isNaN(now)) return undefined;
  const offset = Math.round(now - Math.floor(respondedAtMs / 1000));
  const skew = offset - currentOffset;
  return Math.abs(skew) < MEASURABLE_SKEW_SECONDS ? undefined : { offset, skew };
}

export function describeSkew({ skew }: ClockReading, sent = "timestamp"): string {
  return `Its clock is ${Math.abs(skew)} s ${skew > 0 ? "ahead of" : "behind"} the ${sent} that was sent.`;
}
