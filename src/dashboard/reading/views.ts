/** What the dashboard wants to know of a masked record. Each gives bytes, or something small. */
import { toHarEntry } from "../../traffic/export/har.js";
import type { BodyRecord, TransactionRecord } from "../../traffic/record-types.js";
import type { Shown } from "../../traffic/replay-request.js";
import { searchRecord } from "./search.js";

export interface Download extends Pick<BodyRecord, "truncated" | "withheld"> {
  readonly bytes: Uint8Array;
}

export const VIEWS = {
  json: (record: TransactionRecord) => asJson(record),
  harEntry: (record: TransactionRecord) => asJson(toHarEntry(record)),
  requestBody: ({ received }: TransactionRecord) => asDownload(received.body),
  responseBody: ({ response }: TransactionRecord) => response && asDownload(response.body),
  search: searchRecord,
  shown: ({ path, received }: TransactionRecord, editedBody: string): Shown => ({
    path,
    headers: received.headers,
    hasSameBody: received.body.data === editedBody,
  }),
};

export type ViewName = keyof typeof VIEWS;
export type View<Name extends ViewName = ViewName> = ReturnType<(typeof VIEWS)[Name]>;

function asJson(value: object): { bytes: Uint8Array } {
  return { bytes: Buffer.from(JSON.stringify(value)) };
}

function asDownload({ data, encoding, truncated, withheld }: BodyRecord): Download {
  const bytes = Buffer.from(data, encoding === "text" ? "utf8" : "base64");
  return { bytes, truncated, withheld };
}
