import { decodeText, toBytes } from "../../http/encoding.js";
import { FORM_TYPE } from "../../http/media-type.js";
import type { BodyRecord, Header, TransactionRecord } from "../../traffic/record-types.js";
import { mayGrow, type Place, type SearchResult } from "../api-types.js";

/** Looks for `text`, in any case, in all that the page shows of a record. */
export function searchRecord(record: TransactionRecord, text: string): SearchResult {
  const { id, path, received, sent, response, messages } = record;
  // The page shows JSON with a space after each colon, and that is how it gets copied.
  const wanted = [...new Set([text, text.replaceAll('": ', '":')])].map((one) => one.toLowerCase());
  const holds = (each: string): boolean => {
    const inLowerCase = each.toLowerCase();
    return wanted.some((one) => inLowerCase.includes(one));
  };
  const inHeaders = (headers: readonly Header[] = []): boolean =>
    headers.some((header) => holds(header.join(": ")));
  const inBodies = (bodies: readonly BodyRecord[]): boolean =>
    bodies.some((body) => spellingsOf(body).some(holds));

  const requestBodies = sent ? [received.body, sent.body] : [received.body];
  const responseBodies = response ? [response.body] : [];
  const messageBodies = messages?.kept.map(({ body }) => body) ?? [];
  const found: Record<Place, boolean> = {
    path: holds(path) || holds(withoutEscapes(path)),
    "request headers": inHeaders(received.headers) || inHeaders(sent?.headers),
    "request body": inBodies(requestBodies),
    "response headers": inHeaders(response?.headers),
    "response body": inBodies(responseBodies),
    messages: inBodies(messageBodies),
  };
  const bodies = [...requestBodies, ...responseBodies, ...messageBodies];
  return {
    id,
    places: (Object.keys(found) as Place[]).filter((place) => found[place]),
    isPartial:
      bodies.some(({ truncated, withheld }) => truncated || withheld) ||
      Boolean(messages?.dropped || messages?.stopped),
    mayGrow: mayGrow(record),
  };
}

/** Returns the text of a body twice: as it was sent, and with its escapes undone. */
function spellingsOf({ encoding, mediaType, data }: BodyRecord): string[] {
  if (encoding === "base64") return [Buffer.from(data, "base64").toString()];
  if (mediaType === FORM_TYPE) return [data, withoutEscapes(data)];
  // PHP writes each slash and each accent in JSON as an escape.
  const unescaped = data.replace(/\\(?:u[\dA-Fa-f]{4}|["\\/])/g, (one) => JSON.parse(`"${one}"`));
  return unescaped === data ? [data] : [data, unescaped];
}

function withoutEscapes(form: string): string {
  return decodeText(toBytes(form.replaceAll("+", " ")));
}
