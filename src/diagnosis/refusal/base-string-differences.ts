import { decodeBytes, decodeText, toBytes } from "../../http/encoding.js";
import type { Pair } from "../../http/message.js";
import { splitBaseString } from "../../oauth1/base-string.js";
import { printable } from "../../platform/escape.js";

const URI_PARTS = ["scheme", "host", "port", "path"] as const;
const URI = /^(\w+):\/\/(\[[^\]]*\]|[^:/]*)(?::(\d+))?(.*)$/s;
const MAX_DIFFERENCES = 10;
/** This runs between requests, so a stranger's response is not allowed to make much work. */
const MAX_COMPARED_PARAMETERS = 2000;
const MAX_QUOTE_LENGTH = 80;

/** Says in words how the provider's base string differs from ours. Empty if they are equal. */
export function describeDifferences(ours: string, theirs: string): string[] {
  if (ours === theirs) return [];
  const our = splitBaseString(ours);
  const their = splitBaseString(theirs);
  const differences = [
    ...compare("method", our.method, their.method),
    ...compareUris(our.uri, their.uri),
    ...compareParameters(our.parameters, their.parameters),
  ];
  if (differences.length === 0)
    return ["The parts are the same, and the provider encodes the whole differently."];
  const extra = differences.length - MAX_DIFFERENCES;
  return extra > 0 ? [...differences.slice(0, MAX_DIFFERENCES), `And ${extra} more.`] : differences;
}

function compare(what: string, ours: string, theirs: string): string[] {
  if (ours === theirs) return [];
  return [
    `The ${what} differs: the provider has ${quote(theirs)}, and Countersign has ${quote(ours)}.`,
  ];
}

function compareUris(ours: string, theirs: string): string[] {
  const [, ...our] = URI.exec(ours) ?? [];
  const [, ...their] = URI.exec(theirs) ?? [];
  return URI_PARTS.flatMap((part, index) => compare(part, our[index] ?? "", their[index] ?? ""));
}

function compareParameters(ours: readonly Pair[], theirs: readonly Pair[]): string[] {
  if (Math.max(ours.length, theirs.length) > MAX_COMPARED_PARAMETERS) {
    const [our = [], their = []] = firstDifference(ours, theirs);
    return compare("first of many parameters that", our.join("="), their.join("="));
  }
  const onlyOurs = subtract(ours, theirs);
  const onlyTheirs = subtract(theirs, ours);
  if (onlyOurs.length + onlyTheirs.length === 0) return compareOrder(ours, theirs);

  const unmatched = new Map<string, Pair[]>();
  for (const their of onlyTheirs) {
    const name = plain(their[0]);
    const namesakes = unmatched.get(name) ?? [];
    namesakes.push(their);
    unmatched.set(name, namesakes);
  }
  const differences = onlyOurs.map((our) => {
    const their = unmatched.get(plain(our[0]))?.shift();
    const name = quote(plain(our[0]));
    if (their === undefined) return `The parameter ${name} is missing from the provider's.`;
    const how = plain(their[1]) === plain(our[1]) ? "is encoded differently" : "has another value";
    return `The parameter ${name} ${how}: the provider has ${quote(their.join("="))}, and Countersign has ${quote(our.join("="))}.`;
  });
  const added = [...unmatched.values()]
    .flat()
    .map(([name]) => `The provider added the parameter ${quote(plain(name))}.`);
  return [...differences, ...added];
}

function compareOrder(ours: readonly Pair[], theirs: readonly Pair[]): string[] {
  const [our, their] = firstDifference(ours, theirs);
  if (our === undefined || their === undefined) return [];
  const label = ([name, value]: Pair): string =>
    quote(plain(our[0] === their[0] ? `${name}=${value}` : name));
  return [`The order differs: the provider puts ${label(their)} before ${label(our)}.`];
}

function firstDifference(ours: readonly Pair[], theirs: readonly Pair[]): (Pair | undefined)[] {
  const index = ours.findIndex(
    ([name, value], position) => name !== theirs[position]?.[0] || value !== theirs[position][1],
  );
  return index < 0 ? [undefined, theirs[ours.length]] : [ours[index], theirs[index]];
}

/** Returns the pairs of `all` that `others` lacks, counting repeats. */
function subtract(all: readonly Pair[], others: readonly Pair[]): Pair[] {
  const counts = new Map<string, number>();
  for (const pair of others) counts.set(pair.join("="), (counts.get(pair.join("=")) ?? 0) + 1);
  return all.filter((pair) => {
    const left = counts.get(pair.join("=")) ?? 0;
    counts.set(pair.join("="), left - 1);
    return left <= 0;
  });
}

/** Undoes two layers of escapes, and reads a plus as a space. */
function plain(encoded: string): string {
  return decodeText(decodeBytes(toBytes(encoded))).replaceAll("+", " ");
}

function quote(text: string): string {
  if (text === "") return "none";
  const start = text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text;
  return `"${printable(start)}"`;
}
