import { type Shell, variable, type Word, withVariables } from "../../../platform/shell.js";
import { MASK } from "../../../secrets/mask.js";
import { type CurlRequest, toCurl } from "../../../traffic/export/curl.js";
import type { Header, TransactionRecord } from "../../../traffic/record-types.js";
import type { Overview, UpstreamInfo } from "../../api-types.js";
import { bytesOf } from "../body/format-body.js";

export interface CurlCommand {
  readonly line: string;
  /** The variables that stand for secrets, and have to be set first. */
  readonly variables: readonly string[];
}

/** What curl writes itself, what concerns one connection, and what the proxy would refuse or replace. */
const LEFT_OUT =
  /^(?:host|content-length|content-encoding|accept-encoding|connection|keep-alive|transfer-encoding|te|upgrade|expect|origin|proxy-.*|sec-fetch-.*|countersign-.*)$/i;

function isWorthRepeating([name, value]: Header): boolean {
  return (
    !LEFT_OUT.test(name) && !(name.toLowerCase() === "authorization" && /^OAuth\b/i.test(value))
  );
}

/**
 * Builds a curl command that goes through the proxy, which authorizes it again. Throws if the
 * record does not hold the whole request.
 */
export function curlFor(
  { upstream, host, path, received }: TransactionRecord,
  overview: Overview | undefined,
  shell: Shell,
): CurlCommand {
  const { method, body } = received;
  if (body.truncated || body.withheld)
    throw new Error("The body was not kept whole, so no command can repeat this request.");
  if (body.encoding === "base64" && atob(body.data).includes(MASK))
    throw new Error(
      "This binary body has a masked secret, so no command can repeat it. Use Replay.",
    );
  const localUrl = overview?.upstreams.find(({ name }) => name === upstream)?.localUrl;
  const fill = variablesForMasks();
  const url = fill(
    localUrl === undefined ? received.url : localUrl + (host ? `@${host}` : "") + path,
  );
  const headers = received.headers
    .filter(isWorthRepeating)
    .map(([name, value]) => [name, fill(value, name)] as const);
  const content = body.data.includes(MASK) ? fill(body.data) : bytesOf(body);
  const request = { method, url, headers, body: content };
  return commandOf(request, localUrl !== undefined && overview?.needsAccessToken === true, shell);
}

export function sampleCurl(upstream: UpstreamInfo, overview: Overview, shell: Shell): CurlCommand {
  const request = { method: "GET", url: `${upstream.localUrl}/`, headers: [] };
  return commandOf(request, overview.needsAccessToken, shell);
}

/**
 * Returns a function that gives each mask a variable of its own, named after the word before it.
 */
function variablesForMasks(): (text: string, header?: string) => Word {
  const counts = new Map<string, number>();
  return (text, header) =>
    withVariables(text, MASK, (before) => {
      const word = header ?? /([a-z][\w-]*)\W*$/i.exec(before.slice(-80))?.[1] ?? "secret";
      const name = variable(word).variable;
      const count = (counts.get(name) ?? 0) + 1;
      counts.set(name, count);
      return count === 1 ? name : `${name}_${count}`;
    });
}

function commandOf(request: CurlRequest, needsToken: boolean, shell: Shell): CurlCommand {
  const token = ["Countersign-Token", [variable("COUNTERSIGN_ACCESS_TOKEN")]] as const;
  const headers = needsToken ? [...request.headers, token] : request.headers;
  const words = [request.url, ...headers.map(([, value]) => value), request.body];
  const variables = words
    .flatMap((word) => (Array.isArray(word) ? (word as Exclude<Word, string>) : []))
    .flatMap((part) => (typeof part === "string" ? [] : part.variable));
  return { line: toCurl({ ...request, headers }, shell), variables };
}
