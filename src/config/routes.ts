import { type ByteString, decodeBytes, toBytes } from "../http/encoding.js";
import { SettingError } from "./problems.js";

export interface RoutePattern {
  readonly text: string;
  /** Undefined allows every method. */
  readonly methods: readonly string[] | undefined;
  /** Decoded. Undefined stands for `<name>`. */
  readonly segments: readonly (ByteString | undefined)[];
  /** The pattern ends in `**`. */
  readonly open: boolean;
}

const ROUTE = /^(?:(\*|[a-z-]+(?: *, *[a-z-]+)*) +)?(\/\S*)$/i;
const PLACEHOLDER = /^<[^<>]+>$/;

/** Reads a pattern such as `GET,HEAD /orders/<id>` or `/products/**`. */
export function parseRoute(text: string): RoutePattern {
  const [, methods = "*", path] = ROUTE.exec(text.trim()) ?? [];
  if (path === undefined) {
    throw new SettingError('Write a route as methods and a path, such as "GET,HEAD /orders/<id>".');
  }
  const written = segmentsOf(path);
  const open = written.at(-1) === "**";
  return {
    text,
    methods: methods === "*" ? undefined : methods.toUpperCase().split(/ *, */),
    segments: (open ? written.slice(0, -1) : written).map(parseSegment),
    open,
  };
}

function parseSegment(segment: string): ByteString | undefined {
  if (PLACEHOLDER.test(segment)) return undefined;
  if (/[*<>?#]|^:|^\{.*\}$/.test(segment)) {
    throw new SettingError(
      "In a route, <name> stands for one whole segment and a final ** for the rest. It has no other wildcard and no query.",
    );
  }
  return decodeBytes(toBytes(segment));
}

/**
 * Tells whether an upstream's routes allow a request. An upstream that sets no routes allows
 * everything.
 */
export function routesAllow(
  routes: readonly RoutePattern[] | undefined,
  method: string,
  path: ByteString,
): boolean {
  return routes?.some((route) => matchesRoute(route, method, path)) ?? true;
}

/**
 * Tells whether a request matches a route. `path` is relative to the upstream's url, and still
 * escaped.
 */
export function matchesRoute(route: RoutePattern, method: string, path: ByteString): boolean {
  if (route.methods && !route.methods.includes(method)) return false;
  const segments = segmentsOf(path).map(decodeBytes);
  if (!route.open && segments.length !== route.segments.length) return false;
  return route.segments.every((expected, index) => {
    const segment = segments[index] ?? "";
    // Many servers decode %2F before they route, which would make one segment into several.
    return expected === undefined ? /^[^/\\]+$/.test(segment) : segment === expected;
  });
}

function segmentsOf(path: string): string[] {
  return path.slice(1).split("/");
}
