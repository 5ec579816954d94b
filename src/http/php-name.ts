const REWRITTEN = /[ .[]/;
const SLICE_LENGTH = 4096;

/** Returns a field's name as PHP reads it: `a.b[x][]` gives `a_b`, `x` and an empty key. */
export function splitPhpName(rawName: string, maxKeys = Number.POSITIVE_INFINITY): string[] {
  const name = (rawName.split("\0", 1)[0] ?? "").replace(/^ +/, "");
  const open = name.indexOf("[");
  if (open === 0) return [];
  if (open < 0 || !name.includes("]", open)) return [underscored(name)];
  const parts = [underscored(name.slice(0, open))];
  for (let start = open; name[start] === "[" && parts.length <= maxKeys; ) {
    const close = name.indexOf("]", start);
    if (close < 0) break;
    const key = name.slice(start + 1, close);
    parts.push(/^[ \t-\r]$/.test(key) ? "" : key);
    start = close + 1;
  }
  return parts;
}

/**
 * Replaces the characters that PHP turns into underscores. It works in slices, since millions of
 * replacements at once take more memory than a small heap has.
 */
function underscored(name: string): string {
  let result = "";
  for (let start = 0; start < name.length; start += SLICE_LENGTH) {
    result += name
      .slice(start, start + SLICE_LENGTH)
      .split(REWRITTEN)
      .join("_");
  }
  return result;
}
