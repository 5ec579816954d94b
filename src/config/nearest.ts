import { distance } from "fastest-levenshtein";

/** A name without its case and punctuation. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** A sentence that offers the name nearest to a mistyped one, or all of them if none is near. */
export function suggest(typed: string, known: readonly string[]): string {
  const farness = (name: string): number => distance(plainName(typed), plainName(name));
  const [nearest] = known.toSorted((a, b) => farness(a) - farness(b));
  if (nearest === undefined) return "There are none yet.";
  const isNear = farness(nearest) <= Math.max(2, nearest.length / 3);
  // "accessTokenSecret" is far from "tokenSecret", and ends in it.
  const ending = known.filter(
    (name) => name.length > 3 && plainName(typed).endsWith(plainName(name)),
  );
  const offer = isNear ? nearest : ending.toSorted((a, b) => b.length - a.length)[0];
  return offer ? `Did you mean "${offer}"?` : `Use one of ${known.join(", ")}.`;
}
