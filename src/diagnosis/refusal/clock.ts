import { findHeader } from "../../http/headers.js";
import type { Header } from "../../traffic/record-types.js";

export interface ClockReading {
  /** The `clockOffsetSeconds` that would match the provider's clock. */
  readonly offset: number;
  /** How far ahead of the timestamps that are sent now the provider's clock is. */
  readonly skew: number;
}

/** Date counts whole seconds and takes time to arrive, so less than this shows nothing. */
const MEASURABLE_SKEW_SECONDS = 3;

/**
 * Reads the provider's clock from the range of timestamps that it accepts, or else from Date.
 * Undefined when the response does not show it, or shows no difference.
 */
export function readClock(
  headers: readonly Header[],
  acceptableRange: string | undefined,
  respondedAtMs: number,
  currentOffset = 0,
): ClockReading | undefined {
  const isCached = Number(findHeader(headers, "age")) > 0;
  const date = isCached ? Number.NaN : Date.parse(findHeader(headers, "date") ?? "") / 1000;
  const [, earliest, latest] = /^(\d{9,11})-(\d{9,11})$/.exec(acceptableRange ?? "") ?? [];
  // Date may come from a gateway in front, whose clock is not the one that judges.
  const rangeDecides =
    earliest !== undefined && !(date >= Number(earliest) && date <= Number(latest));
  const now = rangeDecides ? (Number(earliest) + Number(latest)) / 2 : date;
  if (Number.isNaN(now)) return undefined;
  const offset = Math.round(now - Math.floor(respondedAtMs / 1000));
  const skew = offset - currentOffset;
  return Math.abs(skew) < MEASURABLE_SKEW_SECONDS ? undefined : { offset, skew };
}

export function describeSkew({ skew }: ClockReading): string {
  return `Its clock is ${Math.abs(skew)} s ${skew > 0 ? "ahead of" : "behind"} the timestamp that was sent.`;
}
