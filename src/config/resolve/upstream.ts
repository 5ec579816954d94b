import { toBytes } from "../../http/encoding.js";
import { isNamed } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { splitUrl } from "../../http/url.js";
import { endpointOf } from "../../net/endpoint.js";
import { valueAt } from "../../platform/json.js";
import { parseHost } from "../hosts.js";
import { loadPreset, type Preset } from "../presets/presets.js";
import { parseRoute } from "../routes.js";
import {
  appSchema,
  type ConfigInput,
  type UpstreamInput,
  upstreamSchema,
  upstreamTlsSchema,
} from "../schema/config.js";
import { secretsOf } from "../schema/secrets.js";
import { withDefaults } from "../schema/setting.js";
import type { Base, TextMap, Upstream } from "../types.js";
import { resolveOAuth1 } from "./oauth1.js";
import { resolveOAuth2 } from "./oauth2.js";
import { noticeFor } from "./retirement.js";
import type { Section } from "./section.js";
import { readCertificates, readIdentity } from "./tls.js";

/** Stands in for a faulty url, so that the upstream's other problems are still found. */
const NO_URL = "https://url.invalid";

export function resolveUpstream(
  name: string,
  input: UpstreamInput,
  all: ConfigInput["upstreams"],
  section: Section,
): Upstream | undefined {
  if (input.url === undefined && !section.at("provider").hasProblem) {
    section.at("url").problem("This is missing. Add the API's base URL.");
  }
  const { provider, oauth1, oauth2, tls, proxy, connectTo, lenientHttp, ...carried } = withDefaults(
    upstreamSchema,
    input,
  );
  const base = baseOf(input.url ?? NO_URL);
  const { endpoint, basePath } = base;
  const url = endpoint.origin + basePath;
  if (endpoint.hostname.includes("*")) {
    const message = `"*" matches nothing here. Name one host, and add "hosts": ["${endpoint.host}"].`;
    section.at("url").warn(message);
  }
  const hosts = section
    .at("hosts")
    .each(input.hosts ?? [], (host) => parseHost(host, endpoint.secure));
  const app = withDefaults(appSchema, input.app);
  const signUrl = oauth1?.signUrl;
  const auth = resolveAuth(input, url, section);
  const headers = toHeaders(input.headers);
  checkCredentialHeader(input, headers, section);
  if (
    [oauth2, ...Object.values(oauth2?.steps ?? {})].some((each) => each?.clientAuth === "tls") &&
    !tls?.certFile
  ) {
    const message = 'clientAuth "tls" needs a client certificate. Set certFile and keyFile.';
    section.at("tls", "certFile").problem(message);
  }
  const routes = input.routes && section.at("routes").each(input.routes, parseRoute);
  const transport = {
    ...resolveTls(tls, section.at("tls")),
    proxy,
    connectTo,
    lenientHttp,
    endpoint,
    // A session is kept while its transport is the same, and only `connectTo` reads the hosts.
    hosts: connectTo ? hosts : undefined,
  };
  if (auth === undefined) return undefined;
  const preset = provider && !section.at("provider").hasProblem ? loadPreset(provider) : undefined;
  return {
    ...carried,
    ...base,
    name,
    url,
    hosts,
    app: { ...app, token: typeof app.token === "string" ? [app.token] : app.token },
    routes,
    headers,
    fallbackHeaders: headers.filter((header) => isPresetUserAgent(header, preset)),
    responseHeaders: toHeaders(input.responseHeaders),
    secrets: secretsOf(input, (path) => section.at(...path).isFromVariable),
    bases: signUrl ? [base, baseOf(signUrl)] : [base],
    transport,
    notice: oauth1 && preset && noticeFor(name, input, preset, all),
    auth,
  };
}

function baseOf(url: string): Base {
  const { origin, path } = splitUrl(url);
  return { endpoint: endpointOf(origin), basePath: path.replace(/\/+$/, "") };
}

/** Checks whether a header is the preset's User-Agent. */
function isPresetUserAgent(header: Pair, preset: Preset | undefined): boolean {
  // A preset has a User-Agent because the provider needs one, and the app's own says more.
  const value = valueAt(preset?.settings, ["headers", "User-Agent"]);
  return isNamed(header, "user-agent") && header[1] === value;
}

function checkCredentialHeader(
  { oauth1, oauth2 }: UpstreamInput,
  headers: readonly Pair[],
  section: Section,
): void {
  if (oauth1?.placement === "query" || oauth2?.send?.query) return;
  const name = oauth2?.send?.header?.toLowerCase() ?? "authorization";
  const taken = headers.find((header) => isNamed(header, name));
  const otherPlace = oauth2 ? "change oauth2.send" : 'set "placement": "query"';
  if (taken)
    section
      .at("headers", taken[0])
      .problem(`The credentials go in this header. Remove it, or ${otherPlace}.`);
}

function resolveAuth(
  { oauth1, oauth2 }: UpstreamInput,
  url: string,
  section: Section,
): Upstream["auth"] | undefined {
  if (oauth1 && oauth2) return section.at("oauth2").problem("oauth1 is set too. Keep one of them.");
  if (oauth1) return resolveOAuth1(oauth1, url, section.at("oauth1"));
  if (oauth2) return resolveOAuth2(oauth2, url, section.at("oauth2"));
  if (section.at("oauth2").hasProblem) return undefined;
  return section
    .at("oauth1")
    .problem("This is missing. Add oauth1 or oauth2, with the credentials.");
}

function resolveTls(input: UpstreamInput["tls"], section: Section): Upstream["transport"] {
  const { caFile, certFile, keyFile, passphrase, ...tls } = withDefaults(upstreamTlsSchema, input);
  if (tls.insecure) {
    const message =
      "Certificates are not checked, so anyone on the way can pose as this upstream. Use tls.caFile.";
    section.at("insecure").warn(message);
  }
  if (tls.legacy) {
    const message =
      "TLS 1.0, TLS 1.1 and unsafe renegotiation are allowed, and each has known attacks. Remove this once the upstream is updated.";
    section.at("legacy").warn(message);
  }
  return {
    ...tls,
    ca: caFile ? readCertificates(caFile, section.at("caFile")) : undefined,
    ...(certFile || keyFile || passphrase
      ? readIdentity({ certFile, keyFile, passphrase }, section)
      : undefined),
  };
}

/** Lists headers as pairs. If the user's name and a preset's differ only in case, the user's wins. */
function toHeaders(headers: TextMap = {}): Pair[] {
  const byName = new Map<string, Pair>();
  for (const [name, value] of Object.entries(headers)) {
    byName.set(name.toLowerCase(), [name, toBytes(value)]);
  }
  return [...byName.values()];
}
