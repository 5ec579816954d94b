import { withoutTrailer } from "../../http/framing.js";
import type { Pair } from "../../http/message.js";
import type { Call } from "../call.js";

/** Adds the framing to a response's headers. With none added, Node chunks the body where it can. */
export function frameResponse(
  call: Call,
  status: number,
  headers: readonly Pair[],
  length: string | undefined,
): readonly Pair[] {
  if (length !== undefined) return [...withoutTrailer(headers), ["Content-Length", length]];
  const hasBody = call.method !== "HEAD" && status !== 204 && status !== 304;
  return hasBody && call.request.httpVersion === "1.1" ? headers : withoutTrailer(headers);
}
