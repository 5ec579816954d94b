/**
 * The syntax of a .bru file: named blocks, each closed by a bracket at the start of a line.
 * Bruno's own parser takes seconds and a gigabyte for a megabyte of text, most of it in bodies.
 */
import { linesOf } from "../../../platform/text-file.js";
import type { Pairs } from "../../collection.js";
import { broken } from "../../read/data.js";

/** The lines of each block, by its name. */
export type Blocks = ReadonlyMap<string, readonly string[]>;

const OPENING = /^([a-z][\w:-]*)[ \t]*(?:(\{)|\[|\{\s*\}|\[(.*)\])$/;
const SINGLE_LINE = /^\s*$|^(?:color:|extends\b)/;
const PAIR = /^\s*(~?)("[^"]*"|[^\s:@][^\s:]*)\s*:(.*)$/s;
const TEXT_QUOTES = "'''";

export function readBlocks(text: string, name: string): Blocks {
  const blocks = new Map<string, string[]>();
  let open: { lines: string[]; closing: string; at: number } | undefined;
  for (const [index, line] of linesOf(text).entries()) {
    if (open) {
      if (line.trimEnd() === open.closing) open = undefined;
      else open.lines.push(line);
      continue;
    }
    const [opening = "", block, brace, list] = OPENING.exec(line.trim()) ?? [];
    if (block === undefined) {
      if (SINGLE_LINE.test(line)) continue;
      throw broken(name, ".bru", index, "text stands outside any block");
    }
    const lines = blocks.get(block) ?? [];
    blocks.set(block, lines);
    if (list !== undefined) lines.push(list);
    else if (!opening.endsWith("}")) open = { lines, closing: brace ? "}" : "]", at: index };
  }
  if (open) throw broken(name, ".bru", open.at, `this block lacks its closing ${open.closing}`);
  return blocks;
}

/** Returns a block's `name: value` lines, without those that a ~ switches off. */
export function pairsIn(blocks: Blocks, block: string): Pairs {
  const pairs: [string, string][] = [];
  const lines = (blocks.get(block) ?? []).values();
  for (const line of lines) {
    const [, off, name, written = ""] = PAIR.exec(line) ?? [];
    const opensText = line.trimEnd().endsWith(TEXT_QUOTES) && line.split(TEXT_QUOTES).length === 2;
    const value = opensText ? readText(lines) : written.trim().replace(/^'''(.*)'''$/, "$1");
    if (name !== undefined && !off) pairs.push([name.replaceAll('"', ""), value]);
  }
  return pairs;
}

function readText(lines: Iterator<string>): string {
  const text: string[] = [];
  for (let line = lines.next(); !line.done; line = lines.next()) {
    if (line.value.trimStart().startsWith(TEXT_QUOTES)) break;
    text.push(line.value.trim());
  }
  return text.join("\n");
}
