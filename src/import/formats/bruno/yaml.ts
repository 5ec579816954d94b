/** Bruno's YAML, which goes by the name OpenCollection. */
import { isObject, type JsonObject } from "../../../platform/json.js";
import { type Auth, type Item, NO_AUTH, type Variables } from "../../collection.js";
import {
  enabledPairs,
  enabledRows,
  isOn,
  objectOf,
  objectsOf,
  textOf,
  textsOf,
} from "../../read/fields.js";
import { readBrunoAuth } from "./auth.js";

/** Reads a request, a folder or the collection, which holds its `items` if it is bundled in one file. */
export function readYamlItem(item: JsonObject): Item {
  const request = [item.http, item.graphql].find(isObject);
  const shared = objectOf(request ? item.runtime : item.request);
  const { auth, variables, scripts, actions } = shared;
  const ownAuth = request?.auth ?? auth;
  const { data } = objectOf(selected(request?.body)?.body ?? request?.body);
  return {
    name: textOf(objectOf(item.info).name),
    method: textOf(request?.method),
    headers: enabledPairs((request ?? shared).headers),
    body: textOf(data) ?? enabledPairs(data),
    url: request && (textOf(request.url) ?? ""),
    auth: request && !ownAuth ? NO_AUTH : readAuth(ownAuth),
    environments: objectsOf(objectOf(item.config).environments).map((environment) => ({
      name: textOf(environment.name) ?? "",
      variables: brunoEnvironment(environment) ?? new Map(),
    })),
    overrides: enabledRows(variables, readValue),
    scripts: textsOf(objectsOf(scripts).map(({ code }) => code)),
    outputs: enabledPairs(
      objectsOf(actions).map(({ variable, selector, disabled }) => ({
        name: objectOf(variable).name,
        value: objectOf(selector).expression,
        disabled,
      })),
    ),
    children: objectsOf(item.items).map(readYamlItem),
  };
}

export function brunoEnvironment({ variables }: JsonObject): Variables | undefined {
  return Array.isArray(variables) ? enabledRows(variables, readValue) : undefined;
}

/** Reads a value, which is text, or text with a type, or a list of such values of which one is selected. */
function readValue(value: unknown): string | undefined {
  const chosen = selected(value)?.value ?? value;
  return textOf(isObject(chosen) ? chosen.data : chosen);
}

function selected(list: unknown): JsonObject | undefined {
  const variants = objectsOf(list);
  return variants.find((variant) => isOn(variant.selected)) ?? variants[0];
}

/** Reads an auth, in which some fields are nested that the JSON export has side by side. */
function readAuth(auth: unknown): Auth | undefined {
  if (!isObject(auth)) return readBrunoAuth(auth, {});
  const { query, header } = objectOf(objectOf(auth.tokenConfig).placement);
  const { disabled, enabled, method } = objectOf(auth.pkce);
  const key = auth.privateKey;
  return readBrunoAuth(auth.type, {
    ...auth,
    ...(isObject(key) && { privateKey: key.value, privateKeyType: key.type }),
    ...(textOf(query) !== undefined && { tokenPlacement: "url", tokenQueryKey: query }),
    tokenHeaderPrefix: header,
    pkce: isOn(disabled) ? false : enabled,
    "pkce.method": method,
  });
}
