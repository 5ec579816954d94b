import { printable } from "../platform/escape.js";

/** Prints a command's result on standard output. */
export function print(text: string): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

/** Progress, hints and errors, on standard error, where they stay out of a pipe. */
export function note(text: string): void {
  process.stderr.write(`${printableLines(text)}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Aligns cells in columns. A cell may hold a server's text, so it cannot start a line of its own. */
export function formatTable(cells: readonly (readonly string[])[], indent = ""): string {
  const rows = cells.map((row) => row.map(printable));
  const widthOf = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = rows[0]?.map((_, column) => widthOf(column)) ?? [];
  const formatRow = (row: readonly string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return rows.map((row) => (indent + formatRow(row)).trimEnd()).join("\n");
}

export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}
