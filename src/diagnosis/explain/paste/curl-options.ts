/** The request that curl makes of its arguments. */
import { type ByteString, encodeBytes } from "../../../http/encoding.js";
import { appendFields } from "../../../http/form.js";
import { findHeader } from "../../../http/headers.js";
import { FORM_TYPE } from "../../../http/media-type.js";
import type { Pair } from "../../../http/message.js";
import { type Pasted, splitHeader, unreadable } from "./pasted.js";
import { UNKNOWN, undoEscapes, type Words } from "./shell-words.js";

/** The contents that the paste itself spells out, by file name. No other file is ever read. */
export type Files = Map<ByteString, ByteString>;

/** By its long name. A word that belongs to no option has the empty name. */
type Option = readonly [name: string, value: ByteString];

const LONG_NAMES: Readonly<Record<string, string>> = {
  d: "data",
  F: "form",
  G: "get",
  g: "globoff",
  H: "header",
  I: "head",
  K: "config",
  T: "upload-file",
  X: "request",
};
const SHORT_WITH_VALUE = /[AbcCdDeEFHKmoPQrtTuUwxXyYz]/;
/** Those that shape the request, and those whose value could pass for its URL. */
const LONG_WITH_VALUE =
  /^(?:data(?:-\w+)?|json|form(?:-string)?|header|request|url(?:-query)?|upload-file|config|(?:pre)?proxy|referer|doh-url|user-agent|cookie|output|cacert|resolve|connect-to)$/;

export function readCurlOptions(words: Words, files: Files): Pasted {
  const options = listOptions(words).flatMap((option) =>
    option[0] === "config" ? listConfigured(files.get(option[1])) : [option],
  );
  const valuesOf = (name: RegExp): Option[] => options.filter(([each]) => name.test(each));
  const has = (name: string): boolean => options.some(([each]) => each === name);

  const data = valuesOf(/^(?:data|json|upload-file)/).map((option) => dataOf(option, files));
  const body = data.length > 0 ? data.join(has("json") ? "" : "&") : undefined;
  const fields = valuesOf(/^form(?:-string)?$/).flatMap(textFieldOf);
  const isForm = has("form") || has("form-string");
  const inQuery = [
    ...valuesOf(/^url-query$/).map(([, value]) => urlEncoded(value)),
    ...(has("get") ? data : []),
  ];
  const sent = has("get") ? undefined : body;

  const headers = valuesOf(/^header$/).flatMap(([, value]) => headersOf(value, files));
  if (findHeader(headers, "content-type") === undefined && !has("upload-file")) {
    if (isForm) headers.push(["Content-Type", "multipart/form-data"]);
    else if (sent !== undefined)
      headers.push(["Content-Type", has("json") ? "application/json" : FORM_TYPE]);
  }
  const implied = has("upload-file") ? "PUT" : sent !== undefined || isForm ? "POST" : "GET";
  const method = valuesOf(/^request$/).at(-1)?.[1] ?? (has("head") ? "HEAD" : implied);
  const target = withQuery(urlIn(options), inQuery.join("&"), has("globoff"));
  requireKnown([
    method,
    target,
    findHeader(headers, "authorization"),
    findHeader(headers, "content-type"),
  ]);
  if ([sent, ...fields.flat()].some((text) => text?.includes(UNKNOWN))) {
    const bodyMissing = "The body comes from a file or a variable, which explain does not read.";
    return { method, target, headers, bodyMissing };
  }
  return { method, target, headers, body: sent, multipartFields: isForm ? fields : undefined };
}

function listOptions(words: Words): Option[] {
  const options: Option[] = [];
  const rest = words.values();
  const next = (): ByteString => rest.next().value ?? "";
  for (const word of rest) {
    const [, long, attached] = /^--([\w.-]+)(?:=(.*))?$/s.exec(word) ?? [];
    if (long) options.push([long, attached ?? (LONG_WITH_VALUE.test(long) ? next() : "")]);
    else if (!word.startsWith("-")) options.push(["", word]);
    else {
      // Short options may share a dash, and the last may have its value attached.
      const valueStart = word.search(SHORT_WITH_VALUE) + 1;
      for (const letter of new Set(word.slice(1, valueStart || undefined))) {
        const value = SHORT_WITH_VALUE.test(letter) ? word.slice(valueStart) || next() : "";
        options.push([LONG_NAMES[letter] ?? letter, value]);
      }
    }
  }
  return options;
}

/**
 * Lists the options in a curl config file, which has one on each line, with its value in quotes.
 */
function listConfigured(config: ByteString = ""): Option[] {
  const lines = [...config.matchAll(/^(-[\w-]+) "(.*)"$/gm)];
  return listOptions(lines.flatMap(([, flag = "", value = ""]) => [flag, undoEscapes(value)]));
}

function dataOf([name, value]: Option, files: Files): ByteString {
  if (name === "upload-file") return files.get(value) ?? UNKNOWN;
  if (name === "data-urlencode") return urlEncoded(value);
  if (name === "data-raw" || !value.startsWith("@")) return value;
  const content = files.get(value.slice(1)) ?? UNKNOWN;
  return name === "data-binary" || name === "json" ? content : content.replace(/[\r\n]/g, "");
}

/**
 * Encodes a value of `--data-urlencode`: `name=content`, `=content` or `content`. With an @ in the
 * place of the =, it names a file.
 */
function urlEncoded(value: ByteString): ByteString {
  const equals = value.indexOf("=");
  if (value.includes(UNKNOWN) || (equals < 0 && value.includes("@"))) return UNKNOWN;
  return (equals > 0 ? value.slice(0, equals + 1) : "") + encodeBytes(value.slice(equals + 1));
}

/**
 * Returns the text field that a form option holds. An upload is never signed, so it is left out.
 */
function textFieldOf([option, field]: Option): Pair[] {
  const [, name = "", value = ""] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
  if (option === "form-string") return [[name, value]];
  if (value.startsWith("@")) return [];
  const quoted = /^"(.*)"(?:;type=[^"]*)?$/s.exec(value)?.[1]?.replace(/\\(["\\])/g, "$1");
  return [[name, value.startsWith("<") ? UNKNOWN : (quoted ?? value.split(";", 1).join(""))]];
}

function headersOf(value: ByteString, files: Files): Pair[] {
  const lines = value.startsWith("@") ? (files.get(value.slice(1))?.split("\n") ?? []) : [value];
  return lines.map(splitHeader).filter((header) => header !== undefined);
}

/**
 * Finds the URL of a curl command. The value of an option that is not listed here may stand among
 * the plain words.
 */
function urlIn(options: readonly Option[]): ByteString {
  const words = options.filter(([name]) => name === "" || name === "url").map(([, word]) => word);
  const whole = words.find((word) => /^https?:\/\//i.test(word));
  const bare = words.find((word) => /^[\w.:-]+[/?]/.test(word) || word.includes(UNKNOWN));
  if (whole ?? bare) return whole ?? `http://${bare}`;
  throw unreadable("The curl command has no URL. Paste all of it.");
}

function withQuery(url: ByteString, fields: ByteString, isLiteral: boolean): ByteString {
  const [, start = "", query] = /^([^?#]*)(?:\?([^#]*))?/.exec(url) ?? [];
  const whole = query === undefined && !fields ? start : `${start}?${appendFields(query, fields)}`;
  return isLiteral ? whole : whole.replace(/\\([[\]{}])/g, "$1");
}

function requireKnown(signedParts: readonly (ByteString | undefined)[]): void {
  if (!signedParts.some((part) => part?.includes(UNKNOWN))) return;
  throw unreadable(
    "The curl command takes its URL, method, Authorization or Content-Type from a variable, a file or another command, and explain reads and runs none of those. Write the value in, or paste the output of curl -v.",
  );
}
