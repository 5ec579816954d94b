export type JsonObject = Record<string, unknown>;
export type JsonPath = readonly (string | number)[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Parses a JSON object, and returns undefined for anything else. It throws no error, since the
 * parser's own message would quote the text.
 */
export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text.replace(/^\ufeff/, ""));
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function valueAt(root: unknown, path: JsonPath): unknown {
  let value = root;
  for (const key of path) {
    if (typeof value !== "object" || value === null) return undefined;
    value = Reflect.get(value, key);
  }
  return value;
}

/** Returns an object that has only `value`, at `path`. */
export function nestedAt(path: readonly string[], value: unknown): unknown {
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/**
 * Applies a JSON Merge Patch (RFC 7396): objects merge, null removes, and anything else replaces.
 */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const merged = new Map(Object.entries(isObject(target) ? target : {}));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else if (value !== undefined) merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

/**
 * Returns a copy in which each string is replaced. One that is replaced by undefined is left out.
 */
export function mapStrings(
  value: unknown,
  replace: (text: string, path: JsonPath) => string | undefined,
  path: JsonPath = [],
): unknown {
  if (typeof value === "string") return replace(value, path);
  if (Array.isArray(value)) {
    return value.map((item, index) => mapStrings(item, replace, [...path, index]));
  }
  if (!isObject(value)) return value;
  const entries = Object.entries(value).map(
    ([key, member]) => [key, mapStrings(member, replace, [...path, key])] as const,
  );
  return Object.fromEntries(entries.filter(([, member]) => member !== undefined));
}
