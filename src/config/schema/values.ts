/** The kinds of value that settings have. Variables yield text, so each accepts its text form. */

import * as z from "zod";
import { toBytes } from "../../http/encoding.js";
import { HEADER_NAME, HEADER_VALUE, HOP_BY_HOP } from "../../http/headers.js";
import { isHttpUrl } from "../../http/url.js";
import { parseAuthority } from "../../net/endpoint.js";
import { plainName } from "../nearest.js";

export const MEBIBYTE = 1024 * 1024;

export function integer(min: number, max: number): z.ZodType<number, number | string> {
  const error = `Use a whole number from ${min} to ${max}.`;
  return z.preprocess(
    (value: number | string) =>
      typeof value === "string" && /^\s*[+-]?\d+\s*$/.test(value) ? Number(value) : value,
    z.int({ error }).min(min, { error }).max(max, { error }),
  );
}

export function readBoolean(value: boolean | string): boolean | string {
  if (typeof value !== "string" || !/^(?:true|false)$/i.test(value)) return value;
  return value.toLowerCase() === "true";
}

export const boolean = z.preprocess(readBoolean, z.boolean({ error: "Use true or false." }));

/** Accepts one of the names. Case and punctuation do not matter: `hmac_sha1` is `HMAC-SHA1`. */
export function oneOf<const Name extends string>(names: readonly Name[]): z.ZodType<Name, string> {
  return z.preprocess(
    (value: string) =>
      names.find((name) => typeof value === "string" && plainName(name) === plainName(value)) ??
      value,
    z.enum(names, { error: `Use one of ${names.join(", ")}.` }),
  );
}

/** Lets `false` switch a whole section off. */
export function orFalse<Section extends z.ZodObject>(
  section: Section,
): z.ZodUnion<readonly [z.ZodLiteral<false>, Section]> {
  return z.union([z.literal(false), section], { error: "Use false or an object." });
}

export const port = integer(0, 65535);

/** Accepts a delay, up to the longest that a timer takes. */
export const milliseconds = integer(0, 2 ** 31 - 1);

export const text = z.string({
  error: ({ input }) =>
    typeof input === "number"
      ? "This is typed as a number, which can lose digits. Put it in double quotes."
      : "Use text in double quotes.",
});

export const credential = text.refine(
  (value) => !/^[\s\u200b-\u200d]|[\s\u200b-\u200d]$/.test(value),
  "There is a space or a line break around this value, which would be signed too. Remove it.",
);

export const nonEmptyCredential = credential.min(1, "This is empty. Fill it in.");

export const httpUrl = text.trim().refine(isHttpUrl, {
  error: "Use a whole URL that starts with https:// or http://.",
  abort: true,
});

export const baseUrl = httpUrl.refine(
  (value) => !/[?#]|^[^/]*\/\/[^/]*@/.test(value),
  "Leave out the query, the fragment and any user name: this is a scheme, a host and a path.",
);

export const endpointUrl = text
  .trim()
  .refine(
    (value) => value === "" || /^\/(?!\/)\S*$/.test(value) || isHttpUrl(value),
    'Use a whole http or https URL, or a path that starts with "/" on the upstream\'s host.',
  );

export const hostAndPort = text
  .trim()
  .refine(
    (value) => /:0*[1-9]\d*$/.test(value) && parseAuthority(value, false) !== undefined,
    "Use a host and a port, such as 127.0.0.1:2222, with no scheme.",
  );

export const textMap = z.record(z.string(), text);

export const headerName = z
  .string()
  .regex(HEADER_NAME, "This is not a header name. Leave out spaces and the colon.")
  .refine(
    (name) =>
      !HOP_BY_HOP.has(name.toLowerCase()) &&
      !/^(?:host|content-length|expect|trailer|countersign-.*)$/i.test(name),
    "Countersign sets or removes this header itself. Leave it out.",
  );

export const headerValue = text.refine(
  (value) => HEADER_VALUE.test(toBytes(value)),
  "A header cannot hold a line break or a control character. Remove it.",
);

export const headerMap = z.record(headerName, headerValue);
