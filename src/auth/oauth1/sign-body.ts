import type { WireRequest } from "../../http/message.js";
import { signsMultipartFields } from "../../oauth1/base-string.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { type Signed, sign } from "../../oauth1/sign.js";
import { withMultipartFields } from "./multipart.js";

/** As much of a base string as a transaction's record shows. */
const KEPT_BASE_STRING_LENGTH = 256 * 1024;

/** Signs a request whose body may be multipart, and of any size, on the thread that calls it. */
export function signBody(request: WireRequest, signing: SigningOptions): Signed | Promise<Signed> {
  const signNow = (read: WireRequest): Signed => sign(read, signing, KEPT_BASE_STRING_LENGTH);
  return signsMultipartFields(request, signing)
    ? withMultipartFields(request, signing).then(signNow)
    : signNow(request);
}
