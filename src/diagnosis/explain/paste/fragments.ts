/** Parts of a request that stand alone, as `sign` can print them. */
import type { ByteString } from "../../../http/encoding.js";
import { FORM_TYPE } from "../../../http/media-type.js";
import { splitBaseString } from "../../../oauth1/base-string.js";
import { type Pasted, trim } from "./pasted.js";

export function readSignedForm(text: ByteString): Pasted[] | undefined {
  if (!/^[^\s=]+=/.test(text) || !/(?:^|&)oauth_signature=/.test(text)) return undefined;
  return [{ headers: [["Content-Type", FORM_TYPE]], body: text.replace(/\r?\n$/, "") }];
}

/**
 * Reads a pasted base string. It does not say where each parameter was, and that makes no
 * difference to the signature.
 */
export function readBaseString(text: ByteString): Pasted[] | undefined {
  if (!/^[A-Z-]+&https?%3A/i.test(text)) return undefined;
  const baseString = trim(text);
  const { method, uri, parameters } = splitBaseString(baseString);
  const joined = (isProtocol: boolean, separator: string): string =>
    parameters
      .filter(([name]) => name.startsWith("oauth_") === isProtocol)
      .map((parameter) => parameter.join("="))
      .join(separator);
  const target = `${uri.split("?", 1)[0]}?${joined(false, "&")}`;
  return [
    { method, target, headers: [["Authorization", `OAuth ${joined(true, ", ")}`]], baseString },
  ];
}
