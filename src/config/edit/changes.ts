/** Shows an edit as changed lines, without its secrets. */
import { visit } from "jsonc-parser";
import { packageOnDemand } from "../../platform/on-demand.js";
import { linesOf } from "../../platform/text-file.js";
import { isSecretSetting } from "../schema/secrets.js";
import type { EditedFile } from "./edited-file.js";
import { splice } from "./json-text.js";

export interface ChangedLine {
  readonly sign: "-" | "+";
  /** The line number: in the old text for a removed line, and in the new text for an added one. */
  readonly number: number;
  readonly text: string;
}

export interface FileChange {
  readonly file: string;
  readonly lines: readonly ChangedLine[];
}

const MASK = "********";

export function formatChanges(changes: readonly FileChange[]): string {
  const rows = changes.flatMap(({ file, lines }) => [
    file,
    ...lines.map(({ sign, number, text }) => `${String(number).padStart(4)} ${sign} ${text}`),
  ]);
  return rows.join("\n").replaceAll("\t", "  ");
}

/** How to compare and show a kind of file. Both functions keep each line in its place. */
export interface FileKind {
  /** Returns the text without the parts whose change is not worth showing. */
  essence(text: string): string;
  /** Returns the text with its secrets masked. */
  mask(text: string): string;
}

export const CONFIG_FILE: FileKind = { essence: withoutCommas, mask: maskConfig };
export const ENV_FILE: FileKind = { essence: (text) => text, mask: maskEnv };

/** Returns the lines that an edit removes from a file and adds to it. */
export function changeOf({ path, original, text }: EditedFile, kind: FileKind): FileChange {
  const { diffArrays } = packageOnDemand<typeof import("diff")>("diff");
  const parts = diffArrays(linesOf(kind.essence(original)), linesOf(kind.essence(text)));
  const before = numberedLines(kind.mask(original), "-");
  const after = numberedLines(kind.mask(text), "+");
  const lines = parts.flatMap(({ added, removed, count }) => {
    const taken = [...before.splice(0, added ? 0 : count), ...after.splice(0, removed ? 0 : count)];
    return added || removed ? taken : [];
  });
  return { file: path, lines };
}

function numberedLines(text: string, sign: ChangedLine["sign"]): ChangedLine[] {
  return linesOf(text).map((line, index) => ({ sign, number: index + 1, text: line }));
}

/** Removes the commas between members, which come and go with the member after them. */
function withoutCommas(text: string): string {
  const commas: number[] = [];
  visit(text, { onSeparator: (mark, offset) => mark === "," && commas.push(offset) });
  return commas.reduceRight((rest, offset) => splice(rest, offset, offset + 1, ""), text);
}

function maskConfig(text: string): string {
  const secrets: [start: number, end: number][] = [];
  visit(text, {
    onLiteralValue(value: unknown, offset, length, _line, _column, path) {
      const isLiteral = typeof value === "string" && !/^(?:\$\{[^}]*\})?$/.test(value);
      if (!isLiteral && typeof value !== "number") return;
      if (isSecretSetting(path(), String(value))) secrets.push([offset, offset + length]);
    },
  });
  return secrets.reduceRight((rest, [start, end]) => splice(rest, start, end, `"${MASK}"`), text);
}

/** Masks each value. An edit writes a variable on one line, so no other line is ever shown. */
function maskEnv(text: string): string {
  return text.replace(/=.+/g, `=${MASK}`);
}
