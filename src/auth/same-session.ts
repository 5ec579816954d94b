import { KeyObject } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Upstream } from "../config/types.js";

/** No session reads these settings. Every other setting counts, so a new one is safe by default. */
const UNREAD_BY_SESSIONS = {
  hosts: null,
  port: null,
  routes: null,
  responseHeaders: null,
  rewriteBodyUrls: null,
  notice: null,
} satisfies Partial<Record<keyof Upstream, null>>;

/**
 * Returns whether a session that was opened for one upstream can serve the other. The settings
 * are resolved, so a change in a key file or in a variable shows here.
 */
export function canShareSession(one: Upstream, other: Upstream): boolean {
  return isSame({ ...one, ...UNREAD_BY_SESSIONS }, { ...other, ...UNREAD_BY_SESSIONS });
}

/** Compares deeply. Node's own comparison also sees the details that a key caches once it is used. */
function isSame(one: unknown, other: unknown): boolean {
  if (one instanceof KeyObject && other instanceof KeyObject)
    return one.asymmetricKeyType === other.asymmetricKeyType && one.equals(other);
  if (!isPlainObject(one) || !isPlainObject(other)) return isDeepStrictEqual(one, other);
  return Object.keys({ ...one, ...other }).every((name) => isSame(one[name], other[name]));
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return value instanceof Object && Object.getPrototypeOf(value) === Object.prototype;
}
