import { distance } from "fastest-levenshtein";

/** A sentence that offers the name nearest to a mistyped one, or all of them if none is near. */
export function suggest(typed: string, known: readonly string[]): string {
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");
  const farness = (name: string): number => distance(plain(typed), plain(name));
  const [nearest] = known.toSorted((a, b) => farness(a) - farness(b));
  if (nearest === undefined) return "There are none yet.";
  const isNear = farness(nearest) <= Math.max(2, nearest.length / 3);
  return isNear ? `Did you mean "${nearest}"?` : `Use one of ${known.join(", ")}.`;
}
