import { appendFields } from "../http/form.js";
import { isNamed } from "../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { WireRequest } from "../http/message.js";
import { formatOAuthHeader } from "./authorization-header.js";
import type { Placement, SigningOptions } from "./options.js";
import { joinParameters, type Parameter } from "./parameters.js";

/**
 * Chooses where the protocol parameters go. The body can carry the signature only if it is a form
 * and is not itself hashed.
 */
export function choosePlacement(request: WireRequest, options: SigningOptions): Placement {
  if (options.placement !== "body") return options.placement ?? "header";
  const fits =
    mediaTypeOf(request.headers) === FORM_TYPE &&
    options.bodyHash !== "always" &&
    !/^(?:GET|HEAD)$/i.test(request.method);
  return fits ? "body" : "header";
}

/**
 * Puts the protocol parameters into the request (RFC 5849 section 3.5). Whatever else the request
 * holds stays byte for byte.
 */
export function place(
  request: WireRequest,
  placement: Placement,
  protocol: readonly Parameter[],
  realm: string | undefined,
): WireRequest {
  switch (placement) {
    case "header": {
      const headers = request.headers.filter((header) => !isNamed(header, "authorization"));
      headers.push(["Authorization", formatOAuthHeader(protocol, realm)]);
      return { ...request, headers };
    }
    case "query":
      return { ...request, query: appendFields(request.query, joinParameters(protocol)) };
    case "body": {
      const { body = Buffer.alloc(0) } = request;
      const added = `${body.length > 0 ? "&" : ""}${joinParameters(protocol)}`;
      return withBody(request, Buffer.concat([body, Buffer.from(added)]));
    }
  }
}

export function withBody(request: WireRequest, body: Buffer): WireRequest {
  const headers = request.headers.map((header) =>
    isNamed(header, "content-length") ? ([header[0], String(body.length)] as const) : header,
  );
  return { ...request, headers, body };
}
