import { distance } from "fastest-levenshtein";

/** Returns a name without its case and punctuation. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** Returns a sentence that offers the name nearest to a mistyped one, or all if none is near. */
export function suggest(typed: string, known: readonly string[]): string {
  const typosTo = (name: string): number => countTypos(plainName(typed), plainName(name));
  const [nearest] = known.toSorted((a, b) => typosTo(a) - typosTo(b));
  if (nearest === undefined) return "There are none yet.";
  // With more typos than this, it is likely another word, as "spotify" is beside "shopify".
  const isNear = typosTo(nearest) <= Math.max(1, nearest.length / 4);
  // "accessTokenSecret" is far from "tokenSecret", and ends in it.
  const ending = known.filter(
    (name) => name.length > 3 && plainName(typed).endsWith(plainName(name)),
  );
  const offer = isNear ? nearest : ending.toSorted((a, b) => b.length - a.length)[0];
  return offer ? `Did you mean "${offer}"?` : `Use one of ${known.join(", ")}.`;
}

/** Returns the edit distance, in which one swap of two neighboring letters counts as one edit. */
function countTypos(typed: string, name: string): number {
  const first = typed.split("").findIndex((letter, place) => letter !== name[place]);
  const swapped = typed.slice(0, first) + typed.slice(first).replace(/^(.)(.)/, "$2$1");
  return Math.min(distance(typed, name), distance(swapped, name) + 1);
}
