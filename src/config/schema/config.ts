/**
 * Every setting of the config file. What is required depends on the preset and on other settings,
 * so that is checked where the settings are resolved.
 */

import * as z from "zod";
import { oauth1Schema } from "./oauth1.js";
import { oauth2Schema } from "./oauth2.js";
import {
  baseUrl,
  boolean,
  headerMap,
  hostAndPort,
  httpUrl,
  integer,
  MEBIBYTE,
  milliseconds,
  nonEmptyCredential,
  oneOf,
  port,
  text,
} from "./values.js";

const host = text
  .trim()
  .regex(/^\[?[\w.:%-]+\]?$/, "Use an address such as 127.0.0.1, 0.0.0.0 or ::.")
  .describe("The address to listen on; 127.0.0.1 by default.");

const token = nonEmptyCredential.regex(/^[!-~]*$/, "Use printable ASCII without spaces.");

const certificateFiles = {
  certFile: text.describe("A PEM certificate, with its chain."),
  keyFile: text.describe("The certificate's PEM key, unencrypted."),
};

const serverTls = z.strictObject(certificateFiles).partial().describe("Serve over TLS.");

const listen = z
  .strictObject({ host, port: port.describe("8484 by default; 0 picks one."), tls: serverTls })
  .partial();

const dashboard = z
  .strictObject({
    host,
    port: port.describe("8485 by default; 0 picks one."),
    token: token.describe("Generated and kept in the state folder unless it is set here."),
    tls: serverTls,
    history: integer(1, 100_000).describe("How many requests to keep; 1,000 by default."),
    historyBytes: integer(MEBIBYTE, 2 ** 32).describe("Their total size; 64 MiB by default."),
    bodyBytes: integer(0, 64 * MEBIBYTE).describe(
      "How much of each body is kept; 256 KiB by default.",
    ),
  })
  .partial();

const access = z
  .strictObject({
    allow: z.array(text).describe("The only networks whose clients are admitted."),
    token: token.describe("Clients must send it as Countersign-Token or as the proxy password."),
    origins: z.array(text).describe("Web origins that may call the proxy from a browser."),
    hosts: z.array(text).describe("Names, besides localhost, by which the proxy is reached."),
  })
  .partial();

const limits = z
  .strictObject({
    bufferedBodyBytes: integer(1, 64 * MEBIBYTE).describe(
      "The largest body that is held for signing; 32 MiB by default.",
    ),
    totalBufferedBytes: integer(1, 2 ** 40).describe(
      "All held bodies together; four times bufferedBodyBytes by default.",
    ),
    drainMs: milliseconds.describe("How long a shutdown waits for requests; 10 s by default."),
  })
  .partial();

const upstream = z
  .strictObject({
    url: baseUrl.describe("The API's base URL. Required unless the preset has one."),
    provider: text.describe("A preset. Anything set here wins over it."),
    port: port.describe("A local port that serves this upstream alone."),
    routes: z.array(text).describe('If set, all else is refused. Such as "GET /orders/<id>".'),
    headers: headerMap.describe("Set on every request."),
    responseHeaders: headerMap.describe("Set on every response."),
    timeoutMs: milliseconds.describe("Until response headers; 60,000 by default, and 0 is none."),
    tls: z
      .strictObject({
        caFile: text.describe("PEM certificates to trust in place of the public roots."),
        ...certificateFiles,
        insecure: boolean.describe("Accept any certificate."),
        legacy: boolean.describe("Allow TLS 1.0 and 1.1, and unsafe renegotiation."),
      })
      .partial()
      .describe("TLS towards the upstream."),
    proxy: httpUrl.describe("A proxy to tunnel through."),
    connectTo: hostAndPort.describe("Connect here. Host, TLS name and signature still follow url."),
    rewriteBodyUrls: boolean.describe(
      "In reverse mode, url inside a text response points at the proxy.",
    ),
    lenientHttp: boolean.describe("Accept responses that break HTTP's grammar."),
    oauth1: oauth1Schema.describe("Sign with OAuth 1.0a."),
    oauth2: oauth2Schema.describe("Send an OAuth 2 bearer token."),
  })
  .partial();

export const upstreamName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.-]*$/,
    "An upstream's name goes into URLs. Start with a letter or digit, and add only . _ and -.",
  );

export const configSchema = z.strictObject({
  $schema: text.optional(),
  listen: listen.describe("Where the proxy listens.").optional(),
  dashboard: z
    .union([z.literal(false), dashboard], { error: "Use false or an object." })
    .describe("Where the dashboard listens, or false for none.")
    .optional(),
  access: access.describe("Who may use the proxy.").optional(),
  unmatched: oneOf(["pass", "deny"])
    .describe("For hosts that are no upstream: pass on loopback, and deny elsewhere, by default.")
    .optional(),
  limits: limits.describe("Bounds on memory and time.").optional(),
  upstreams: z.record(upstreamName, upstream).describe("The APIs to sign for, by name."),
});

/** The settings of a config file, as a program passes them to `startProxy`. */
export type ConfigSettings = z.input<typeof configSchema>;
export type ConfigInput = z.output<typeof configSchema>;
export type UpstreamInput = z.output<typeof upstream>;
