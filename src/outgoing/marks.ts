/** The marks that reverse mode puts on cookies and entity tags, and that come off on the way back. */
import type { Upstream } from "../config/types.js";
import type { Pair } from "../http/message.js";

/** Returns whether a cookie without a mark, given as `name=value`, may go to the upstream. */
export type CookieFilter = (pair: string) => boolean;

const MARK = "countersign~";

/** A strong tag vouches for bytes, so a rewritten body has a weak one, which starts with this. */
export const WEAKENED = `W/"${MARK}`;

/** Names the owner of a cookie. Each host of an upstream has cookies of its own. */
export function cookieOwner({ name, endpoint }: Upstream, host: string): string {
  return host === endpoint.host ? name : name + encodeURIComponent(`@${host}`);
}

/** Returns the prefix for a cookie whose name cannot stay as it is. */
export function cookieMark(owner: string): string {
  return `${MARK}${owner}~`;
}

/** Returns the headers with the upstream's own cookies and entity tags, as it sent them. */
export function withoutMarks(
  headers: readonly Pair[],
  owner: string,
  ownsCookie: CookieFilter | undefined,
): Pair[] {
  const restored: Pair[] = [];
  for (const header of headers) {
    const [name, value] = header;
    const lowerCaseName = name.toLowerCase();
    if (lowerCaseName === "cookie" && (ownsCookie || value.includes(MARK))) {
      const cookies = ownCookies(value, cookieMark(owner), ownsCookie);
      if (cookies !== "") restored.push([name, cookies]);
    } else if (lowerCaseName === "if-match" || lowerCaseName === "if-none-match") {
      // If-Range is left alone, since it does need the same bytes.
      restored.push([name, value.replaceAll(WEAKENED, '"')]);
    } else {
      restored.push(header);
    }
  }
  return restored;
}

function ownCookies(header: string, mark: string, owns: CookieFilter = () => true): string {
  const own = splitCookies(header).flatMap((pair) => {
    if (pair.startsWith(mark)) return pair.slice(mark.length);
    return !pair.startsWith(MARK) && owns(pair) ? pair : [];
  });
  return own.join("; ");
}

/** Splits at semicolons. `trim` would take the byte A0 too, which may end a character of UTF-8. */
export function splitCookies(header: string): string[] {
  return header.split(";").flatMap((part) => /[^ \t](?:.*[^ \t])?/s.exec(part)?.[0] ?? []);
}
