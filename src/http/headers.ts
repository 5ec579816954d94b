import type { Pair } from "./message.js";

export const MAX_HEADER_BYTES = 64 * 1024;

export const HEADER_NAME = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/;
export const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** RFC 9110 section 7.6.1, with the proxy's own headers and `Proxy-Connection`. */
export const HOP_BY_HOP: ReadonlySet<string> = new Set([
  "connection",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "transfer-encoding",
  "upgrade",
]);

export function toPairs(rawHeaders: readonly string[]): Pair[] {
  const pairs: Pair[] = [];
  for (let index = 0; index < rawHeaders.length; index += 2) {
    pairs.push([rawHeaders[index] ?? "", rawHeaders[index + 1] ?? ""]);
  }
  return pairs;
}

/**
 * Returns headers as the flat list that Node takes. `Array.prototype.flat` is several times slower.
 */
export function toRawHeaders(headers: readonly Pair[]): string[] {
  const rawHeaders: string[] = [];
  for (const [name, value] of headers) rawHeaders.push(name, value);
  return rawHeaders;
}

export function isNamed([name]: Pair, lowerCaseName: string): boolean {
  return name.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName;
}

export function findHeader(headers: readonly Pair[], lowerCaseName: string): string | undefined {
  for (const header of headers) {
    if (isNamed(header, lowerCaseName)) return header[1];
  }
  return undefined;
}

export function headerValues(headers: readonly Pair[], lowerCaseName: string): string[] {
  return headers.filter((header) => isNamed(header, lowerCaseName)).map(([, value]) => value);
}

/** Drops what concerns one connection only, and whatever else `isDropped` names. */
export function endToEndHeaders(
  headers: readonly Pair[],
  isDropped: (lowerCaseName: string) => boolean,
): Pair[] {
  const listed = connectionOptions(headers);
  return headers.filter(([name]) => {
    const lowerCaseName = name.toLowerCase();
    return !(
      HOP_BY_HOP.has(lowerCaseName) ||
      listed?.has(lowerCaseName) ||
      isDropped(lowerCaseName)
    );
  });
}

function connectionOptions(headers: readonly Pair[]): Set<string> | undefined {
  let options: Set<string> | undefined;
  for (const header of headers) {
    if (!isNamed(header, "connection") || header[1] === "keep-alive") continue;
    options ??= new Set();
    for (const option of header[1].split(",")) options.add(option.trim().toLowerCase());
  }
  return options;
}

/** Returns the headers with each of `overrides` in the place of every header of its name. */
export function overrideHeaders(
  headers: readonly Pair[],
  overrides: readonly Pair[],
): readonly Pair[] {
  if (overrides.length === 0) return headers;
  const names = overrides.map(([name]) => name.toLowerCase());
  return headers.filter(([name]) => !names.includes(name.toLowerCase())).concat(overrides);
}

/** Formats the head of a message, to be written straight to a socket as `latin1`. */
export function formatHead(firstLine: string, headers: readonly Pair[]): string {
  return `${firstLine}\r\n${headers.map(([name, value]) => `${name}: ${value}\r\n`).join("")}\r\n`;
}

/** Returns a parameter of a response's `WWW-Authenticate` challenges (RFC 9110 section 11.2). */
export function challengeParameter(headers: readonly Pair[], name: string): string | undefined {
  const challenges = headerValues(headers, "www-authenticate").join();
  const found = [
    ...challenges.matchAll(/(?<![\w-])([\w-]+) *= *(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g),
  ];
  const [, , quoted, bare] = found.find((each) => each[1]?.toLowerCase() === name) ?? [];
  return (quoted?.replace(/\\(.)/g, "$1") ?? bare) || undefined;
}
