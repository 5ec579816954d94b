/** Well-known ways to get a signature wrong. Each bends one ingredient of the right recipe. */

import { encodeBytes, encodeText, lowerCaseEscapes } from "../../http/encoding.js";
import { findHeader } from "../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { WireRequest } from "../../http/message.js";
import { endpointOf, parseAuthority } from "../../net/endpoint.js";
import { parseForm } from "../../oauth1/fields.js";
import type { Secrets } from "../../oauth1/options.js";
import type { Parameter } from "../../oauth1/parameters.js";
import { sortParameters } from "../../oauth1/sort-order.js";
import { parseObject } from "../../platform/json.js";

export interface Recipe {
  readonly baseUri: string;
  /** In the order in which they are signed. */
  readonly parameters: readonly Parameter[];
  /** Turns the right percent-encoding of a text into the signer's. */
  readonly respell: (encoded: string) => string;
  readonly key: string;
}

export interface Mistake {
  readonly name: string;
  readonly message: string;
  /** Returns the forms that the mistake takes. */
  apply(recipe: Recipe, request: WireRequest, secrets: Secrets): Partial<Recipe>[];
}

export const MISTAKES: readonly Mistake[] = [
  {
    name: "double_encoding",
    message:
      "It encodes parameters twice. Decode the query and the form before encoding them for the signature.",
    apply: ({ parameters }) => [
      { parameters: recode(parameters, encodeBytes, false) },
      { parameters: recode(parameters, encodeBytes, true) },
      { parameters: parameters.map((each) => ({ ...each, value: encodeBytes(each.value) })) },
    ],
  },
  {
    name: "plus_for_space",
    message: "It signs a + for a space. In a signature a space is %20.",
    apply: ({ parameters }) =>
      ["+", "%2B"].map((plus) => ({
        parameters: recode(parameters, (text) => text.replaceAll("%20", plus), true),
      })),
  },
  {
    name: "form_body_left_out",
    message:
      "It leaves the form body out. The fields of a form are signed like those of the query.",
    apply: ({ parameters }) => [
      { parameters: parameters.filter(({ source }) => source !== "body") },
    ],
  },
  {
    name: "json_body_included",
    message: "It signs the JSON body. Only a form's fields are signed.",
    apply: ({ parameters }, request) =>
      readingsOfBody(request).map((fields) => ({
        parameters: sortParameters([...parameters, ...fields]),
      })),
  },
  {
    name: "default_port_kept",
    message: "It keeps the default port in the signed URL. Leave out :443 and :80.",
    apply: ({ baseUri }) => {
      const { origin, port, hasDefaultPort } = endpointOf(baseUri);
      return hasDefaultPort ? [{ baseUri: baseUri.replace(origin, `${origin}:${port}`) }] : [];
    },
  },
  {
    name: "secrets_not_encoded",
    message:
      "It joins the secrets without encoding them. Percent-encode each before joining them with &.",
    apply: (_recipe, _request, { consumerSecret = "", tokenSecret = "" }) => [
      { key: `${consumerSecret}&${tokenSecret}` },
    ],
  },
  {
    name: "reserved_not_escaped",
    message:
      "It does not escape !'()*, as encodeURIComponent does not. Escape all but letters, digits and -._~.",
    apply: (recipe) =>
      respellings(recipe, (text) => text.replace(/%2[1789A]/g, decodeURIComponent)),
  },
  {
    name: "tilde_escaped",
    message: "It escapes ~ as %7E. Leave it as it is.",
    apply: (recipe) => respellings(recipe, (text) => text.replaceAll("~", "%7E")),
  },
  {
    name: "lower_case_escapes",
    message: "It writes escapes in lower case. Write %2F, not %2f.",
    apply: (recipe) => respellings(recipe, lowerCaseEscapes),
  },
  {
    name: "query_left_out",
    message:
      "It leaves the query's parameters out of the sorted list. Take them off the URL, and sign them with the rest.",
    apply: ({ baseUri, parameters: all }, { query }) => {
      const parameters = all.filter(({ source }) => source !== "query");
      return query ? [{ parameters }, { parameters, baseUri: `${baseUri}?${query}` }] : [];
    },
  },
  {
    name: "wrong_address",
    message:
      "It signs another scheme or host than the provider's. Sign the URL that the provider sees.",
    apply: ({ baseUri }, { headers }) => {
      const { origin, host } = endpointOf(baseUri);
      const hosts = [host, parseAuthority(findHeader(headers, "host") ?? "", false)?.host ?? host];
      const origins = hosts.flatMap((each) => [`http://${each}`, `https://${each}`]);
      return origins.map((other) => ({ baseUri: other + baseUri.slice(origin.length) }));
    },
  },
  {
    name: "token_secret_left_out",
    message: "Its key lacks the token secret, or the & that follows the consumer secret.",
    apply: (_recipe, _request, { consumerSecret = "" }) =>
      ["&", ""].map((end) => ({ key: encodeText(consumerSecret) + end })),
  },
];

/**
 * Returns the ways in which a faulty encoder could be applied. A faulty encoder may be used for
 * everything, or for the parameters alone.
 */
function respellings(
  { respell, parameters }: Recipe,
  change: (encoded: string) => string,
): Partial<Recipe>[] {
  return [
    { respell: (text) => change(respell(text)) },
    { parameters: recode(parameters, change, true) },
  ];
}

function recode(
  parameters: readonly Parameter[],
  change: (encoded: string) => string,
  names: boolean,
): Parameter[] {
  return sortParameters(
    parameters.map(({ name, value, source }) =>
      source === "protocol"
        ? { name, value, source }
        : { name: names ? change(name) : name, value: change(value), source },
    ),
  );
}

/**
 * Returns the ways in which signers misread a body that is not a form: as a form, as one name, or
 * as its JSON members.
 */
function readingsOfBody({ body, headers }: WireRequest): Parameter[][] {
  if (!body?.length || mediaTypeOf(headers) === FORM_TYPE) return [];
  const bytes = body.toString("latin1");
  const members = Object.entries(parseObject(body.toString()) ?? {}).map(([name, value]) => ({
    name: encodeText(name),
    value: encodeText(typeof value === "string" ? value : JSON.stringify(value)),
    source: "body" as const,
  }));
  return [
    parseForm(bytes, "body"),
    [{ name: encodeBytes(bytes), value: "", source: "body" }],
    members,
  ];
}
