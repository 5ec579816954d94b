/** Reads how long a token lasts, in the forms that providers give it. */

import type { HttpResponse } from "../../../net/send.js";
import { type JsonObject, parseObject } from "../../../platform/json.js";
import { dateOf } from "../../provider-clock.js";
import { payloadOf } from "../jwt.js";

const DURATION_FIELD = /^(?:access_?token_?)?expires?(?:_?in(?:_?sec(?:ond)?s)?)?$/i;
const TIME_FIELD =
  /^(?:access_?token_?)?(?:expires?_?(?:at|on|time|date)|expir(?:ation|y)(?:_?(?:time|date))?)$/i;

const MAX_SECONDS = 2 ** 31;
const DAY_SECONDS = 86_400;
/** A time since the epoch that is larger than this is in milliseconds. */
const MAX_EPOCH_SECONDS = 1e11;

/**
 * Returns the seconds that a token has left, or undefined if nothing says so. `fields` are those
 * beside the token.
 */
export function lifetimeOf(
  token: string,
  fields: JsonObject,
  response: HttpResponse,
): number | undefined {
  const now = providerTime(response);
  const secondsAt = (name: RegExp): number | undefined =>
    Object.entries(fields)
      .flatMap(([key, value]) => (name.test(key) ? secondsIn(value) : []))
      .find((seconds) => seconds >= 0);
  const timeLeft = (time: number | undefined): number | undefined =>
    time ? Math.max(0, time - now) : undefined;
  const duration = secondsAt(DURATION_FIELD);
  // Some providers put the time of expiry into `expires_in`.
  const isTime = duration !== undefined && duration > now - DAY_SECONDS;
  const stated = isTime ? timeLeft(duration) : (duration ?? timeLeft(secondsAt(TIME_FIELD)));
  const known = [stated, timeLeft(secondsIn(parseObject(payloadOf(token))?.exp))];
  // If one says that no time is left and the other disagrees, the first is taken to be wrong.
  const positive = known.filter((seconds): seconds is number => Boolean(seconds));
  if (positive.length > 0) return Math.min(...positive, MAX_SECONDS);
  return known.includes(0) ? 0 : undefined;
}

/** Returns the provider's time in seconds, so that a wrong clock here does not shift an expiry. */
function providerTime({ headers }: HttpResponse): number {
  const stated = dateOf(headers);
  const now = Date.now() / 1000;
  // The header has only whole seconds, so a clock that agrees with it is more exact.
  return Math.abs(stated - now) > 2 ? stated : now;
}

/** Returns a number, a number in text, or a date as seconds. Anything else gives NaN. */
function secondsIn(value: unknown): number {
  const text = typeof value === "string" || typeof value === "number" ? String(value).trim() : "";
  if (/^\d+(?:\.\d+)?$/.test(text))
    return Number(text) / (Number(text) > MAX_EPOCH_SECONDS ? 1000 : 1);
  // A time without a zone is the server's, which is more likely UTC than this machine's zone.
  const date = text.replace(/^(\d{4}-\d\d-\d\d)[T ]([\d:.]+)$/, "$1T$2Z");
  return /\d:\d\d/.test(date) ? Date.parse(date) / 1000 : Number.NaN;
}
