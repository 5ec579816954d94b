/** The text of the request form, and what the page fills in for the user. */
import type { Header } from "../../../traffic/record-types.js";
import type { UpstreamInfo } from "../../api-types.js";

export interface Draft {
  readonly method: string;
  readonly path: string;
  readonly headers: string;
  readonly body?: string | undefined;
  /** The Content-Type line that suits the body, if the page has added it to `headers`. */
  readonly addedLine?: string | undefined;
}

const MEDIA_TYPES = [
  [/^\s*[{[]/, "application/json"],
  [/^\s*<[?\w]/, "application/xml"],
  [/^[\w.%[\]-]+=.*$/, "application/x-www-form-urlencoded"],
] as const;

/** Keeps a Content-Type that suits the body, unless the user has written or deleted one. */
export function withContentType(draft: Draft): Draft {
  const type = MEDIA_TYPES.find(([pattern]) => pattern.test(draft.body ?? ""))?.[1];
  const lines = linesOf(draft.headers).filter((line) => line !== draft.addedLine);
  const hasOwn = lines.some((line) => /^\s*content-type\s*:/i.test(line));
  const addedLine = type && !hasOwn ? `Content-Type: ${type}` : undefined;
  if (addedLine === draft.addedLine) return draft;
  return { ...draft, addedLine, headers: [...lines, addedLine ?? ""].join("\n").trim() };
}

/** Adds a path's missing slash, and removes the upstream's address from a pasted URL. */
export function completePath(typed: string, upstream: UpstreamInfo | undefined): string {
  const text = typed.trim();
  const base = [upstream?.url, upstream?.localUrl].find((url) => text.startsWith(`${url}/`));
  if (base) return text.slice(base.length);
  // Any other URL stays as it is, so that the server refuses it.
  return /^(?:$|[/?]|https?:\/\/)/i.test(text) ? text : `/${text}`;
}

export function parseHeaders(text: string): Header[] {
  return linesOf(text).map((line) => {
    const [name = "", ...value] = line.split(":");
    return [name.trim(), value.join(":").trim()];
  });
}

function linesOf(text: string): string[] {
  return text.split("\n").filter((line) => line.trim() !== "");
}
