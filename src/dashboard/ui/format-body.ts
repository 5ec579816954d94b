/**
 * Lays bodies out for reading. These work on tokens and never parse, so a truncated body is still
 * formatted, and a 64-bit ID keeps its digits.
 */

export interface Piece {
  readonly text: string;
  readonly kind?: "name" | "string" | "literal";
}

const MAX_INDENT = 24;
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/gs;
const XML_TOKEN = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[^>]*>?|[^<]+/gs;

function newLine(depth: number): string {
  return `\n${"  ".repeat(Math.max(0, Math.min(depth, MAX_INDENT)))}`;
}

export function formatJson(json: string): Piece[] {
  const tokens = json.match(JSON_TOKEN) ?? [];
  let depth = 0;
  return tokens.map((text, index): Piece => {
    if (text === "{" || text === "[") return { text: text + newLine(++depth) };
    if (text === "}" || text === "]") return { text: newLine(--depth) + text };
    if (text === ",") return { text: text + newLine(depth) };
    if (text === ":") return { text: ": " };
    if (tokens[index + 1] === ":") return { text, kind: "name" };
    return { text, kind: text.startsWith('"') ? "string" : "literal" };
  });
}

export function formatXml(xml: string): Piece[] {
  const tokens = (xml.match(XML_TOKEN) ?? []).filter((token) => token.trim() !== "");
  const isText = (token = "<"): boolean => !token.startsWith("<") || token.startsWith("<![");
  const opens = (token = ""): boolean => /^<[^/!?]/.test(token) && !token.endsWith("/>");
  let depth = 0;
  return tokens.map((text, index): Piece => {
    if (isText(text)) return { text };
    const closes = text.startsWith("</");
    const previous = tokens[index - 1];
    const staysOnLine = index === 0 || (closes && (isText(previous) || opens(previous)));
    if (closes) depth--;
    const lead = staysOnLine ? "" : newLine(depth);
    if (opens(text)) depth++;
    return { text: lead + text, kind: "name" };
  });
}

export function formatForm(form: string): Piece[] {
  return [...new URLSearchParams(`&${form}`)].flatMap(([name, value]): Piece[] => [
    { text: name, kind: "name" },
    { text: ` = ${value}\n` },
  ]);
}

export function formatHex(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = [...bytes.subarray(offset, offset + 16)];
    const hex = row.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const ascii = String.fromCharCode(...row).replace(/[^ -~]/g, ".");
    lines.push(`${offset.toString(16).padStart(6, "0")}  ${hex.padEnd(47)}  ${ascii}`);
  }
  return lines.join("\n");
}
