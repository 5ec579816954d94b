import { hasDotSegment } from "../http/dot-segments.js";
import { SigningError } from "../http/signing-error.js";
import { splitUrl, type UrlParts } from "../http/url.js";
import { endpointOf } from "../net/endpoint.js";
import { baseFor } from "./hosts.js";
import type { Upstream } from "./types.js";

const WINDOWS_PATH = /^[a-z]:[\\/]/i;

/** Reads a path as a user types it: relative to the upstream's url, or as a whole URL that it serves. */
export function resolveTarget(upstream: Upstream, written: string): UrlParts {
  const { name, url } = upstream;
  if (WINDOWS_PATH.test(written)) {
    throw new SigningError(
      "invalid_request",
      `"${written}" is a path on this computer. Git Bash makes one of any argument that starts with a slash. Put MSYS_NO_PATHCONV=1 before the command, or leave out the first slash.`,
    );
  }
  const isWhole = /^https?:\/\//i.test(written);
  const parts = splitUrl(
    isWhole ? written : url + (/^(?:$|[/?])/.test(written) ? written : `/${written}`),
  );
  const origin = baseFor(upstream, endpointOf(parts.origin), parts.path)?.endpoint.origin;
  if (origin === parts.origin && !hasDotSegment(parts.path)) return parts;
  throw new SigningError(
    "invalid_request",
    `That may lead outside "${name}". Give only the part after ${url}, such as /orders, or a URL on one of its "hosts", with no . or .. segment.`,
  );
}
