/** Takes a transaction apart into named values, so that two can be set side by side. */
import type { BodyRecord, Header, TransactionRecord } from "../../../traffic/record-types.js";
import {
  forEachJsonToken,
  formatXml,
  formFields,
  languageOf,
  plainLines,
  queryFields,
} from "../body/format-body.js";
import { textOfHtml } from "../body/html-text.js";
import { baseStringLines } from "../transaction/signature-tab.js";
import { claimsOf } from "../transaction/token-tab.js";

export const NOT_COMPARED = "Not compared";
const MAX_PATH_DEPTH = 12;

/**
 * Returns the parts of a transaction by the titles of their sections. A line of text has an empty
 * name.
 */
export function partsOf(record: TransactionRecord): Record<string, readonly Header[]> {
  const { response, signature, token } = record;
  const { method, url, headers, body } = record.sent ?? record.received;
  const oauthHeader = headers.find(([, value]) => /^OAuth /i.test(value));
  const inOAuthHeader = oauthHeader?.[1].matchAll(/(\w{1,64})="([^"]*)"/g) ?? [];
  return {
    Request: [
      ["Upstream", record.upstream ?? "none"],
      ["Method", method],
      ["URL", url.split("?", 1).join()],
    ],
    Query: queryFields(url),
    "Request headers": inLowerCase(headers.filter((header) => header !== oauthHeader)),
    "Request body": bodyParts(body),
    Signature: present([
      ["Signed URL", signature && baseStringLines(signature.baseString)[1]],
      ["Sent in", signature?.placement],
      ["Key", signature?.key],
      ...Array.from(inOAuthHeader, ([, name = "", value]) => [name, value] as const),
    ]),
    Token: present([
      ["Sent as", token?.placement],
      ["Scope", token?.scope],
      ...(token ? claimsOf(token) : []),
    ]),
    Response: present([
      ["Status", response && `${response.status} ${response.statusText}`],
      ["Error", record.error?.message],
      ["Diagnosis", record.diagnosis?.finding],
    ]),
    "Response headers": inLowerCase(response?.headers ?? []),
    "Response body": response ? bodyParts(response.body) : [],
  };
}

function present(pairs: readonly (readonly [string, string | null | undefined])[]): Header[] {
  return pairs.flatMap(([name, value]) => (value == null ? [] : [[name, value] as const]));
}

function inLowerCase(headers: readonly Header[]): Header[] {
  return headers.map(([name, value]) => [name.toLowerCase(), value]);
}

function bodyParts(body: BodyRecord): Header[] {
  const { data, encoding, truncated, withheld } = body;
  if (data === "" && !withheld && !truncated) return [];
  const gap = withheld ?? (truncated ? "All but its start, since it was truncated." : null);
  const content: Header[] = encoding === "base64" ? [["In base64", data]] : textParts(body);
  return [...present([[NOT_COMPARED, gap]]), ...content];
}

function textParts(body: BodyRecord): Header[] {
  const { data } = body;
  const language = languageOf(body);
  if (language === "form") return formFields(data);
  if (language === "json") return jsonValues(data);
  const lines =
    language === "xml"
      ? formatXml(data)
      : plainLines(language === "html" ? textOfHtml(data) : data);
  return lines.flatMap(({ text }) => (text === "" ? [] : [["", text] as const]));
}

/** Returns each value under its path, such as `orders[0].id`. */
function jsonValues(json: string): Header[] {
  const values: Header[] = [];
  const path: (string | number)[] = [];
  let isAtKey = false;
  forEachJsonToken(json, (token) => {
    const last = path.at(-1);
    if (token === "{" || token === "[") {
      isAtKey = token === "{";
      path.push(isAtKey ? "" : 0);
    } else if (token === "}" || token === "]") {
      path.pop();
    } else if (token === "," || token === ":") {
      isAtKey = token === "," && typeof last === "string";
      if (typeof last === "number") path[path.length - 1] = last + 1;
    } else if (isAtKey && path.length > 0) {
      path[path.length - 1] = token.slice(1, -1);
    } else {
      const steps = path
        .slice(-MAX_PATH_DEPTH)
        .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
      values.push([steps.join("").replace(/^\./, ""), token]);
    }
  });
  return values;
}
