/**
 * Every setting of the config file. What is required depends on the preset and on other settings,
 * so that is checked where the settings are resolved.
 */

import * as z from "zod";
import { DEFAULT_TIMEOUT_MS } from "../../net/send.js";
import { oauth1Schema } from "./oauth1.js";
import { oauth2Schema } from "./oauth2.js";
import { section, setting } from "./setting.js";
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
  orFalse,
  port,
  text,
} from "./values.js";

const host = text
  .trim()
  .regex(/^\[?[\w.:%-]+\]?$/, "Use an address such as 127.0.0.1, 0.0.0.0 or ::.");
const token = nonEmptyCredential.regex(/^[!-~]*$/, "Use printable ASCII without spaces.");
const list = z.array(text);

const certificateFiles = {
  certFile: setting(
    text,
    "Names the file with the certificate to present, and its chain: PEM, or PKCS#12 (`.pfx`, `.p12`).",
  ),
  keyFile: setting(text, "Names the file with that certificate's key.", {
    defaultRule: "the key in `certFile`",
  }),
  passphrase: setting(text, "Opens the key or the PKCS#12 file.", { secret: true }),
};

export const certificateSchema = section(certificateFiles);

export const listenSchema = section({
  host: setting(
    host,
    "Sets the address to listen on. `127.0.0.1` also binds `::1`, `0.0.0.0` is all of IPv4, and `::` is both families. Beyond loopback, `access.allow` or `access.token` is required.",
    { default: "127.0.0.1", flag: "host" },
  ),
  port: setting(port, "Sets the port to listen on, where `0` picks a free one.", {
    default: 8484,
    flag: "port",
  }),
  interceptPort: setting(
    port,
    "Opens a port, usually 443, that takes TLS for the upstreams' own host names, with certificates from the local CA. Send those names to it in the hosts file.",
    { flag: "intercept-port" },
  ),
  tls: setting(certificateSchema, "Serves the main port and the upstreams' ports over TLS."),
});

export const dashboardSchema = section({
  host: setting(host, "Sets the dashboard's address.", { default: "127.0.0.1" }),
  port: setting(
    port,
    "Sets the dashboard's port, where `0` picks a free one. If this is not set and the default port is busy, a free one is used.",
    { default: 8485, flag: "dashboard-port" },
  ),
  token: setting(
    token,
    "Sets the token that opens the dashboard. A configured one is never printed.",
    { defaultRule: "generated once, and kept in the state folder", secret: true },
  ),
  tls: setting(certificateSchema, "Serves the dashboard over TLS."),
  history: setting(integer(1, 100_000), "Sets how many requests are kept.", { default: 1000 }),
  historyBytes: setting(integer(MEBIBYTE, 2 ** 32), "Limits the total size of the history.", {
    defaultRule: "64 MiB, or four times `bodyBytes` if that is more",
  }),
  bodyBytes: setting(
    integer(0, 64 * MEBIBYTE),
    "Sets how much of each body is kept, up to 64 MiB.",
    { default: 256 * 1024 },
  ),
});

export const accessSchema = section({
  allow: setting(
    list,
    "Admits only clients from these networks. Each is written like `10.1.2.3`, `10.0.0.0/8`, `10.0.0.0/255.0.0.0`, `192.168.1` or `fd00::/8`, or is `loopback`, `private` or `link-local`.",
    { flag: "allow" },
  ),
  token: setting(
    token,
    "Sets a token that clients must send. They send it as `Countersign-Token`, or as the proxy password.",
    { secret: true, flag: "access-token" },
  ),
  origins: setting(list, "Lists the web origins that may call the proxy from a browser."),
  hosts: setting(
    list,
    "Lists the names, besides localhost, by which the proxy and the dashboard are reached.",
  ),
});

export const limitsSchema = section({
  bufferedBodyBytes: setting(
    integer(1, 64 * MEBIBYTE),
    "Limits one body that is held for signing, up to 64 MiB.",
    { default: 32 * MEBIBYTE },
  ),
  totalBufferedBytes: setting(integer(1, 2 ** 40), "Limits all held bodies together.", {
    defaultRule: "four times `bufferedBodyBytes`",
  }),
  drainMs: setting(milliseconds, "Sets how long a shutdown waits for requests.", {
    default: 10_000,
  }),
});

export const upstreamTlsSchema = section({
  caFile: setting(text, "Names a PEM file of certificates to trust in place of the public roots."),
  ...certificateFiles,
  insecure: setting(boolean, "Accepts any certificate, and warns at start.", { default: false }),
  legacy: setting(
    boolean,
    "Allows TLS 1.0 and 1.1, unsafe renegotiation, SHA-1 and short keys, and warns at start. Certificates are still checked.",
    { default: false },
  ),
});

export const appSchema = section({
  token: setting(
    z.union([z.literal(false), nonEmptyCredential, z.array(nonEmptyCredential).min(1)], {
      error: "Use a token in double quotes, a list of tokens, or false.",
    }),
    "Gives the token, or the tokens, that the app itself sends as `oauth_token` or as a bearer token. A request with another token gets 403 `unknown_account`. `false` takes any token.",
    { defaultRule: "the token that `login --from` exchanged, or else any", secret: "identifier" },
  ),
  keepBearer: setting(
    boolean,
    "Lets the app's own bearer tokens and token requests pass unchanged. OAuth 1 signatures are still replaced.",
    { default: false },
  ),
});

export const upstreamSchema = section({
  url: setting(baseUrl, "Gives the API's base URL. It is required unless the preset has one.", {
    flag: "url",
    init: true,
  }),
  hosts: setting(
    list,
    "Lists further hosts that get this upstream's credentials, on any path, such as `upload.example.com`, `files.example.com:8443` or `*.example.com`. `*` stands for one label.",
  ),
  provider: setting(text, "Names a preset. Anything that you set wins over it.", {
    flag: "provider",
  }),
  port: setting(port, "Opens a port that serves this upstream alone. `0` picks a free one.", {
    flag: "upstream-port",
  }),
  routes: setting(list, "Lists the only requests that are served, such as `GET /orders/<id>`.", {
    defaultRule: "every request",
  }),
  headers: setting(headerMap, "Sets headers on every request.", { secret: "entries" }),
  responseHeaders: setting(headerMap, "Sets headers on every response.", { secret: "entries" }),
  timeoutMs: setting(
    milliseconds,
    "Limits the wait for the response's headers, counted from the last progress of the upload. `0` waits for ever.",
    { default: DEFAULT_TIMEOUT_MS },
  ),
  tls: setting(
    upstreamTlsSchema,
    "Sets up TLS towards the upstream. `certFile` and `keyFile` give a client certificate.",
  ),
  proxy: setting(httpUrl, "Names a proxy to tunnel through, as `http://user:password@host:3128`."),
  connectTo: setting(
    hostAndPort,
    "Connects to this host and port. `Host`, the certificate's name and the signature still follow `url`.",
  ),
  rewriteBodyUrls: setting(
    boolean,
    "Replaces `url` with the proxy's address in text responses, in reverse mode.",
    { default: false },
  ),
  lenientHttp: setting(
    boolean,
    "Accepts responses that break HTTP's grammar. The client still gets valid HTTP.",
    { default: false },
  ),
  app: setting(appSchema, "Says what to do with the credentials that the app itself sends."),
  oauth1: setting(oauth1Schema, "Signs requests with OAuth 1.0a."),
  oauth2: setting(oauth2Schema, "Sends an OAuth 2 access token with each request."),
});

export const upstreamName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.-]*$/,
    "An upstream's name goes into URLs. Start with a letter or digit, and add only . _ and -.",
  );

export const configSchema = section({
  $schema: setting(text, "Names the JSON Schema for your editor. Countersign ignores it."),
  listen: setting(listenSchema, "Says where the proxy listens."),
  dashboard: setting(orFalse(dashboardSchema), "Sets up the dashboard. `false` switches it off."),
  access: setting(accessSchema, "Says who may use the proxy."),
  unmatched: setting(
    oneOf(["pass", "deny"]),
    "Says what happens to a forward request that matches no upstream.",
    { defaultRule: "`pass` on loopback, and otherwise `deny`", flag: "unmatched" },
  ),
  limits: setting(limitsSchema, "Bounds memory and time."),
}).extend({
  upstreams: setting(
    z.record(upstreamName, upstreamSchema),
    "Lists the APIs by name. A name is the API's prefix on the main port.",
  ),
});

/** The settings of a config file, as a program passes them to `startProxy`. */
export type ConfigSettings = z.input<typeof configSchema>;
export type ConfigInput = z.output<typeof configSchema>;
export type UpstreamInput = z.output<typeof upstreamSchema>;
