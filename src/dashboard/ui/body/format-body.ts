/**
 * Lays bodies out for reading. These work on tokens and never parse, so a truncated body is still
 * formatted, and a 64-bit ID keeps its digits.
 */
import type { BodyRecord, Header } from "../../../traffic/record-types.js";
import type { Piece } from "../controls/marked.js";

export interface Line {
  readonly depth: number;
  text: string;
  /** For a line that opens something: the index of the line that closes it. */
  end?: number;
}

export type Language = "json" | "xml" | "html" | "form" | "events" | "text";

const MAX_DEPTH = 24;
/** A string is found by its ends, since a pattern for all of it overflows on a long one. */
const JSON_TOKEN = /"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;
const CLOSING_QUOTE = /"(?<=(?<!\\)(?:\\\\)*")/g;
const XML_TOKEN = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[^>]*>?|[^<]+/gs;

/**
 * Picks the language to format a body in. Providers often give an error the wrong type, so the
 * start of the text counts too.
 */
export function languageOf({ mediaType, data }: BodyRecord): Language {
  const start = data.slice(0, 200).trimStart();
  if (mediaType === "text/event-stream") return "events";
  if (/^(?:\{\s*["}]|\[\s*(?:[[\]{"]|-?\d[\d.]*\s*[,\]]))/.test(start)) return "json";
  if (/[/+]json$/.test(mediaType) && /^[[{]/.test(start)) return "json";
  if (mediaType === "application/x-www-form-urlencoded") return "form";
  if (!start.startsWith("<?xml") && (/html/.test(mediaType) || /^<(?:!doctype )?html/i.test(start)))
    return "html";
  return /[/+]xml$/.test(mediaType) || start.startsWith("<?xml") ? "xml" : "text";
}

export function forEachJsonToken(json: string, visit: (token: string, at: number) => void): void {
  const tokens = new RegExp(JSON_TOKEN);
  for (let match = tokens.exec(json); match; match = tokens.exec(json)) {
    if (match[0] === '"') {
      CLOSING_QUOTE.lastIndex = tokens.lastIndex;
      tokens.lastIndex = CLOSING_QUOTE.test(json) ? CLOSING_QUOTE.lastIndex : json.length;
    }
    visit(json.slice(match.index, tokens.lastIndex), match.index);
  }
}

/** Collects lines, and pairs each that opens something with the one that closes it. */
class Outline {
  readonly lines: Line[] = [];
  readonly #open: Line[] = [];
  #current: Line | undefined;

  write(text: string): void {
    this.#line().text += text;
  }

  endLine(): void {
    this.#current = undefined;
  }

  open(): void {
    this.#open.push(this.#line());
  }

  /** Notes that the next text closes what was opened last. */
  close(): void {
    const opener = this.#open.pop();
    if (opener && opener !== this.#line()) opener.end = this.lines.length - 1;
  }

  #line(): Line {
    if (this.#current === undefined) {
      this.#current = { depth: Math.min(this.#open.length, MAX_DEPTH), text: "" };
      this.lines.push(this.#current);
    }
    return this.#current;
  }
}

export function formatJson(json: string): Line[] {
  const outline = new Outline();
  let followsValue = false;
  forEachJsonToken(json, (token) => {
    const opens = token === "{" || token === "[";
    const closes = token === "}" || token === "]";
    const joins = token === "," || token === ":";
    // One value follows another in JSON lines.
    if (closes || (followsValue && !joins)) outline.endLine();
    if (closes) outline.close();
    outline.write(token === ":" ? ": " : token);
    if (opens) outline.open();
    if (opens || token === ",") outline.endLine();
    followsValue = !opens && !joins;
  });
  return outline.lines;
}

export function formatXml(xml: string): Line[] {
  const outline = new Outline();
  let isInLeaf = false;
  for (const [token] of xml.matchAll(XML_TOKEN)) {
    if (token.trim() === "") continue;
    const closes = token.startsWith("</");
    const opens = /^<[^/!?]/.test(token) && !token.endsWith("/>");
    const isText = !token.startsWith("<") || token.startsWith("<![");
    if (!(isInLeaf && (isText || closes))) outline.endLine();
    if (closes) outline.close();
    outline.write(token);
    if (opens) outline.open();
    isInLeaf = opens || (isInLeaf && isText);
  }
  return outline.lines;
}

export function plainLines(text: string): Line[] {
  return text.split(/\r?\n/).map((line) => ({ depth: 0, text: line }));
}

export function formFields(form: string): Header[] {
  return [...new URLSearchParams(`&${form}`)];
}

export function queryFields(url: string): Header[] {
  return url.includes("?") ? formFields(url.slice(url.indexOf("?") + 1)) : [];
}

export function colourJson(line: string): Piece[] {
  const pieces: Piece[] = [];
  let end = 0;
  forEachJsonToken(line, (text, at) => {
    pieces.push({ text: line.slice(end, at) });
    end = at + text.length;
    const valueKind = text.startsWith('"') ? "string" : "literal";
    const kind = line[end] === ":" ? "name" : valueKind;
    pieces.push({ text, kind: /^[{}[\],:]/.test(text) ? undefined : kind });
  });
  return [...pieces, { text: line.slice(end) }];
}

export function colourXml(line: string): Piece[] {
  return (line.match(XML_TOKEN) ?? []).flatMap((token): Piece[] => {
    if (!token.startsWith("<") || token.startsWith("<![")) return [{ text: token }];
    if (token.startsWith("<!--")) return [{ text: token, kind: "muted" }];
    const parts = token.split(/("[^"]*"|'[^']*')/);
    return parts.map((text, index) => ({ text, kind: index % 2 === 1 ? "string" : "name" }));
  });
}

export function colourEvent(line: string): Piece[] {
  const [, field = "", value = ""] = /^(\w+: ?|)(.*)$/s.exec(line) ?? [];
  const rest = /^[[{]/.test(value) ? colourJson(value) : [{ text: value }];
  return [{ text: field, kind: "muted" }, ...rest];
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

export function bytesOf({
  encoding,
  data,
}: Pick<BodyRecord, "encoding" | "data">): Uint8Array<ArrayBuffer> {
  if (encoding === "text") return new TextEncoder().encode(data);
  const binary = atob(data);
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
}
