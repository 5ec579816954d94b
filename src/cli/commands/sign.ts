import { withMultipartFields } from "../../auth/oauth1/multipart.js";
import { OAuth1Session } from "../../auth/oauth1/session.js";
import { resolveTarget } from "../../config/upstream-target.js";
import { toText } from "../../http/encoding.js";
import { findHeader } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { urlOf } from "../../http/url.js";
import type { Placement } from "../../oauth1/options.js";
import { type Signed, sign } from "../../oauth1/sign.js";
import { outgoingRequest } from "../../outgoing/request.js";
import { userShell } from "../../platform/user-shell.js";
import { toCurl } from "../../traffic/export/curl.js";
import { configFrom, oauth1Of, upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, PATH, text, UPSTREAM } from "../arguments/options.js";
import { REQUEST_OPTIONS, requestFrom } from "../arguments/request-flags.js";
import { openCredentials } from "../credentials.js";
import { printableLines } from "../output.js";
import { UsageError } from "../usage-error.js";

const FORMATTERS: Readonly<Record<string, (signed: Signed) => string | Buffer>> = {
  header: ({ request }) => `Authorization: ${findHeader(request.headers, "authorization")}`,
  url: ({ request }) => urlOf(request),
  body: ({ request }) => request.body ?? "",
  "base-string": ({ signatureDetails }) => signatureDetails.baseString,
  curl: ({ request }) =>
    toCurl({ ...request, url: urlOf(request), headers: asText(request.headers) }, userShell()),
  json: ({ request, signatureDetails }) => {
    const { method, headers, body } = request;
    const json = JSON.stringify(
      {
        method,
        url: urlOf(request),
        headers: asText(headers),
        body: body?.toString(),
        ...signatureDetails,
      },
      null,
      2,
    );
    return printableLines(json);
  },
};

/** These formats show one part of the request, so the signature has to be in that part. */
const FORMAT_OF: Readonly<Record<Placement, string>> = {
  header: "header",
  query: "url",
  body: "body",
};

export const signCommand = defineCommand({
  command: "sign <upstream> <path>",
  describe: "Sign a request without sending it",
  builder: (yargs) =>
    yargs
      .positional("upstream", UPSTREAM)
      .positional("path", PATH)
      .options(REQUEST_OPTIONS)
      .option("nonce", text("A fixed nonce"))
      .option("timestamp", text("A fixed time, in seconds since the epoch"))
      .option("format", {
        ...text("What to print; by default, where the signature goes"),
        choices: Object.keys(FORMATTERS),
      }),
  async handler(flags) {
    const { nonce, timestamp, format } = flags;
    if (timestamp !== undefined && !/^\d{1,12}$/.test(timestamp)) {
      throw new UsageError("--timestamp must be whole seconds since the epoch.");
    }
    const config = configFrom(flags);
    const upstream = upstreamFrom(flags, config);
    const signing = new OAuth1Session(
      upstream,
      oauth1Of(upstream),
      openCredentials().store,
    ).signing();
    const asked = (Object.keys(FORMAT_OF) as Placement[]).find(
      (placement) => FORMAT_OF[placement] === format,
    );
    const url = resolveTarget(upstream, flags.path);
    const request = outgoingRequest(await requestFrom(config, flags), url, upstream);
    const signed = sign(await withMultipartFields(request, signing), {
      ...signing,
      ...(asked && { placement: asked }),
      ...(nonce !== undefined && { nonce: () => nonce }),
      ...(timestamp !== undefined && {
        clock: () => Number(timestamp) * 1000,
        clockOffsetSeconds: 0,
      }),
    });
    if (asked && signed.signatureDetails.placement !== asked) {
      throw new UsageError(
        "Only a form can carry the signature in its body. Give one with -d, or use another --format.",
      );
    }
    // These are bytes for another program, so nothing in them is escaped.
    process.stdout.write(
      FORMATTERS[format ?? FORMAT_OF[signed.signatureDetails.placement]]?.(signed) ?? "",
    );
    process.stdout.write("\n");
  },
});

function asText(headers: readonly Pair[]): Pair[] {
  return headers.map(([name, value]) => [name, toText(value)]);
}
