/** Describes a request to the authorization server, and builds it. Nothing here sends anything. */

import { LOGIN_PARAMETERS, PLACEHOLDER, usesAccessToken } from "../../../config/resolve/steps.js";
import type { ParameterMap, StepInput, StepName } from "../../../config/schema/steps.js";
import type { OAuth2Settings, TextMap } from "../../../config/types.js";
import { toBytes } from "../../../http/encoding.js";
import { appendFields, encodeForm } from "../../../http/form.js";
import { overrideHeaders } from "../../../http/headers.js";
import { FORM_TYPE } from "../../../http/media-type.js";
import type { Pair, WireRequest } from "../../../http/message.js";
import { splitUrl } from "../../../http/url.js";
import type { OAuth2Token } from "../../store/format.js";
import type { Fields } from "./authentication.js";
import type { Endpoints } from "./discovery.js";

/** `device` starts a device login, and `exchange` trades an OAuth 1 token. Both follow `token`. */
export type RequestKind = StepName | "device" | "exchange";

/** A step of the config, with the short settings and the defaults filled in. */
export type Step = { readonly [Name in keyof StepInput]-?: NonNullable<StepInput[Name]> } & {
  /** Names the setting that gives the URL, for advice. */
  readonly urlSetting: string;
};

const CONTENT_TYPES = { form: FORM_TYPE, json: "application/json" };

/** Returns whether a refresh is possible: with a refresh token, or with the access token itself. */
export function canRefresh(
  token: Pick<OAuth2Token, "refreshToken"> | undefined,
  { steps }: OAuth2Settings,
): boolean {
  return token !== undefined && (Boolean(token.refreshToken) || usesAccessToken(steps?.refresh));
}

/** Returns the step for one kind of request. It may have to discover the endpoint. */
export async function describeStep(
  kind: RequestKind,
  settings: OAuth2Settings,
  endpoints: Endpoints,
): Promise<Step> {
  const { steps = {}, resource, authorizeParams } = settings;
  const tokenUrl = await endpoints.require("tokenUrl");
  const params = { ...(resource && { resource }), ...settings.params, ...steps.token?.params };
  const { grant_type, refresh_token, ...shared } = params as ParameterMap;
  const own = (kind === "device" || kind === "exchange" ? undefined : steps[kind]) ?? {};
  // A header may be a credential, so it stays with the host that it was written for.
  const isOnTokenHost = !own.url || splitUrl(own.url).origin === splitUrl(tokenUrl).origin;
  const inherited: Record<RequestKind, StepInput> = {
    token: { params },
    exchange: { ...steps.token, params: shared },
    refresh: { ...steps.token, params: shared, ...(!isOnTokenHost && { headers: {} }) },
    device: { params: { ...shared, ...authorizeParams }, format: steps.token?.format },
    extend: { format: steps.token?.format },
    revoke: { format: "form" },
  };
  const base = inherited[kind];
  const endpoint = kind === "device" || kind === "revoke" ? (`${kind}Url` as const) : "tokenUrl";
  const method = own.method ?? base.method ?? "POST";
  return {
    url: own.url ?? (await endpoints.require(endpoint)),
    urlSetting: own.url ? `steps.${kind}.url` : endpoint,
    method,
    format: method === "GET" ? "query" : (own.format ?? base.format ?? settings.tokenFormat),
    headers: { ...base.headers, ...own.headers },
    params: { ...base.params, ...own.params },
    rename: { ...settings.rename, ...base.rename, ...own.rename },
    clientAuth: own.clientAuth ?? steps.token?.clientAuth ?? endpoints.clientAuth,
  };
}

/** Returns the step with `{accessToken}` and the like filled in. An entry that lacks its value is left out. */
export function fillStep(step: Step, values: Fields): Step {
  const fill = (text: string): string[] =>
    [...text.matchAll(PLACEHOLDER)].every(([, name = ""]) => values[name])
      ? [text.replace(PLACEHOLDER, (_, name: string) => values[name] ?? "")]
      : [];
  const params = Object.entries(step.params).map(([name, value]) => [
    name,
    Array.isArray(value) ? value.flatMap(fill) : value !== false && (fill(value)[0] ?? false),
  ]);
  const headers = Object.entries(step.headers).flatMap(([name, value]) =>
    fill(value).map((filled) => [name, filled]),
  );
  return { ...step, params: Object.fromEntries(params), headers: Object.fromEntries(headers) };
}

/** Lays the configured parameters over those of the protocol, under the provider's names. */
export function mergeParameters(
  fields: Fields,
  params: ParameterMap = {},
  rename: TextMap = {},
): Map<string, ParameterMap[string]> {
  const fixed = Object.entries(fields).filter(([name]) => LOGIN_PARAMETERS.includes(name));
  const names = new Map(Object.entries(rename));
  const merged = new Map<string, ParameterMap[string]>();
  for (const [name, value] of [...Object.entries(fields), ...Object.entries(params), ...fixed])
    if (value !== undefined) merged.set(names.get(name) ?? name, value);
  return merged;
}

/** Lists parameters as a form has them: once for each item of a list, and not at all for `false`. */
export function toPairs(parameters: Iterable<[string, ParameterMap[string]]>): Pair[] {
  return [...parameters].flatMap(([name, value]) =>
    value === false ? [] : [value].flat().map((item): Pair => [name, item]),
  );
}

/** Builds a step's request. The step's own headers replace any of `headers` with the same name. */
export function buildRequest(
  step: Step,
  parameters: ReadonlyMap<string, ParameterMap[string]>,
  headers: readonly Pair[],
): WireRequest {
  const { method, format } = step;
  const target = splitUrl(step.url);
  const form = encodeForm(toPairs(parameters));
  const json = Object.fromEntries([...parameters].filter(([, value]) => value !== false));
  const body = { form, json: JSON.stringify(json), query: "" }[format];
  const usual: Pair[] = [["Accept", "application/json"]];
  if (format !== "query") usual.push(["Content-Type", CONTENT_TYPES[format]]);
  return {
    ...target,
    method,
    query: format === "query" ? appendFields(target.query, form) || undefined : target.query,
    headers: Object.entries(step.headers).reduce<readonly Pair[]>(
      (all, [name, value]) => overrideHeaders(all, [[name, toBytes(value)]]),
      [...usual, ...headers],
    ),
    body: method === "GET" ? undefined : Buffer.from(body),
  };
}
