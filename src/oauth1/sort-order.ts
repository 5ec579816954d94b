import { decodeBytes } from "./encoding.js";
import type { SortOrder } from "./options.js";
import type { Parameter } from "./parameters.js";

const FEW = 16;

const SORTERS: Record<SortOrder, (parameters: readonly Parameter[]) => Parameter[]> = {
  // RFC 5849 section 3.4.1.3.2: by encoded name, then by encoded value.
  rfc: (parameters) =>
    parameters.length > FEW ? parameters.toSorted(compareByRfc) : sortFew(parameters),
  natural: (parameters) =>
    parameters.toSorted(
      (a, b) => compareNaturally(a.name, b.name) || compareNaturally(a.value, b.value),
    ),
  unencoded: (parameters) => sortStablyBy(SORTERS.rfc(parameters), decodeBytes),
  "top-level": (parameters) =>
    sortStablyBy(parameters, (name) => decodeBytes(name).split("[", 1)[0] ?? ""),
};

export function sortParameters(
  parameters: readonly Parameter[],
  order: SortOrder = "rfc",
): Parameter[] {
  return SORTERS[order](parameters);
}

function compareByRfc(a: Parameter, b: Parameter): number {
  return compareBytes(a.name, b.name) || compareBytes(a.value, b.value);
}

/** Insertion sort. For the usual handful of parameters, it is done before the built-in has begun. */
function sortFew(parameters: readonly Parameter[]): Parameter[] {
  const sorted: Parameter[] = [];
  for (const parameter of parameters) {
    let index = sorted.length;
    for (; index > 0; index--) {
      const before = sorted[index - 1] as Parameter;
      if (compareByRfc(before, parameter) <= 0) break;
      sorted[index] = before;
    }
    sorted[index] = parameter;
  }
  return sorted;
}

function sortStablyBy(
  parameters: readonly Parameter[],
  keyOf: (name: string) => string,
): Parameter[] {
  return parameters
    .map((parameter) => ({ parameter, key: keyOf(parameter.name) }))
    .sort((a, b) => compareBytes(a.key, b.key))
    .map(({ parameter }) => parameter);
}

function compareBytes(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** As PHP's `strnatcmp`: runs of digits compare as numbers, or as fractions if they start with 0. */
function compareNaturally(a: string, b: string): number {
  const left = naturalPieces(a);
  const right = naturalPieces(b);
  for (const [index, piece] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    if (piece === other) continue;
    const areIntegers = /^[1-9]/.test(piece) && /^[1-9]/.test(other);
    return (areIntegers && piece.length - other.length) || compareBytes(piece, other);
  }
  return left.length - right.length;
}

function naturalPieces(text: string): string[] {
  return text.replace(/^0+(?=\d)/, "").match(/\d+|\D/g) ?? [];
}
