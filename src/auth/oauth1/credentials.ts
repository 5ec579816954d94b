import { headerValues } from "../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { WireRequest } from "../../http/message.js";
import { SigningError } from "../../http/signing-error.js";
import { contentCodings } from "../../net/compression/content-coding.js";
import { readsFields, signatureNeedsBody } from "../../oauth1/base-string.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Signed } from "../../oauth1/sign.js";
import type { Credentials, NamedSecrets } from "../scheme.js";
import { signBody } from "./sign-body.js";
import { threadFor } from "./signing-thread.js";

/** Bodies of these sizes take a few milliseconds at worst. Larger ones are signed on a thread. */
const MAX_PARSED_HERE = 32 * 1024;
const MAX_HASHED_HERE = 1024 * 1024;

/** Authorizes a request by signing it. */
export class SigningCredentials implements Credentials {
  readonly signing: SigningOptions;
  readonly secrets: NamedSecrets;

  constructor(signing: SigningOptions) {
    this.signing = signing;
    this.secrets = { consumerSecret: signing.consumerSecret, tokenSecret: signing.tokenSecret };
  }

  needsBody(request: WireRequest): boolean {
    const { headers } = request;
    if (new Set(headerValues(headers, "content-type")).size > 1) {
      throw new SigningError(
        "invalid_request",
        "The request has two Content-Type headers, and the signature depends on it. Send one.",
      );
    }
    const signsFields = mediaTypeOf(headers) === FORM_TYPE && this.signing.bodyHash !== "always";
    if (signsFields && contentCodings(headers).length > 0) {
      throw new SigningError(
        "invalid_request",
        "The fields of a compressed form cannot be signed. Send it uncompressed.",
      );
    }
    return signatureNeedsBody(request, this.signing);
  }

  authorize(request: WireRequest, isAbandoned?: () => boolean): Signed | Promise<Signed> {
    const size = request.body?.length ?? 0;
    const isQuick =
      size <= MAX_PARSED_HERE || (size <= MAX_HASHED_HERE && !readsFields(request, this.signing));
    if (isQuick) return signBody(request, this.signing);
    return threadFor(size).sign(request, this.signing, isAbandoned);
  }
}
