/** Bruno's YAML, which goes by the name OpenCollection. */
import { isObject, type JsonObject } from "../../../platform/json.js";
import { type Auth, type Item, NO_AUTH, type OAuth, type Variables } from "../../collection.js";
import {
  enabledPairs,
  enabledRows,
  isOn,
  objectOf,
  objectsOf,
  settingsAt,
  textOf,
  textsOf,
} from "../../read/fields.js";
import { extraParameters, notesOnUnread, simpleAuth, tokenPlacement } from "../auth.js";

const OAUTH1_FIELDS = {
  consumerKey: "consumerKey",
  consumerSecret: "consumerSecret",
  token: "accessToken",
  tokenSecret: "accessTokenSecret",
  signatureMethod: "signatureMethod",
  realm: "realm",
  placement: "placement",
};

const OAUTH2_FIELDS = {
  grant: "flow",
  clientId: "credentials.clientId",
  clientSecret: "credentials.clientSecret",
  authorizeUrl: "authorizationUrl",
  tokenUrl: "accessTokenUrl",
  scope: "scope",
  username: "resourceOwner.username",
  password: "resourceOwner.password",
  "callback.url": "callbackUrl",
  "steps.refresh.url": "refreshTokenUrl",
  tokenField: "tokenConfig.source",
};

/** These fields are read by code, or matter only to Bruno's own window. */
const OTHER_FIELDS = [
  ...["privateKey", "includeBodyHash", "tokenSecret", "addParamsTo"],
  ...["additionalParameters", "settings", "pkce"],
];

const STEP_KEYS = {
  auth: "authorizationRequest",
  token: "accessTokenRequest",
  refresh: "refreshTokenRequest",
};

/** A request, a folder or the collection, which holds its `items` if it is bundled in one file. */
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

/** A value is text, or text with a type, or a list of such values of which one is selected. */
function readValue(value: unknown): string | undefined {
  const chosen = selected(value)?.value ?? value;
  return textOf(isObject(chosen) ? chosen.data : chosen);
}

function selected(list: unknown): JsonObject | undefined {
  const variants = objectsOf(list);
  return variants.find((variant) => isOn(variant.selected)) ?? variants[0];
}

function readAuth(auth: unknown): Auth | undefined {
  if (!isObject(auth)) return simpleAuth(auth, {});
  if (auth.type === "oauth1") return readOAuth1(auth);
  return auth.type === "oauth2" ? readOAuth2(auth) : simpleAuth(auth.type, auth);
}

function readOAuth1(auth: JsonObject): OAuth {
  const key = isObject(auth.privateKey) ? auth.privateKey : { value: auth.privateKey };
  // The first files of this format had other names for two fields.
  const fields = { accessTokenSecret: auth.tokenSecret, placement: auth.addParamsTo, ...auth };
  const settings = {
    ...settingsAt(fields, OAUTH1_FIELDS),
    [key.type === "file" ? "privateKeyFile" : "privateKey"]: textOf(key.value),
    bodyHash: isOn(auth.includeBodyHash) || undefined,
  };
  return { scheme: "oauth1", settings, notes: notesOnUnread(auth, OAUTH1_FIELDS, OTHER_FIELDS) };
}

function readOAuth2(auth: JsonObject): OAuth {
  const extra = extraParameters((step, inHeader) => {
    const rows = objectsOf(objectOf(auth.additionalParameters)[STEP_KEYS[step]]);
    return enabledPairs(rows.filter(({ placement }) => (placement === "header") === inHeader));
  });
  const { query, header } = objectOf(objectOf(auth.tokenConfig).placement);
  const pkce = objectOf(auth.pkce);
  const settings = {
    ...settingsAt(auth, OAUTH2_FIELDS),
    clientAuth: textOf(objectOf(auth.credentials).placement) || "body",
    ...tokenPlacement(textOf(query), textOf(header)),
    ...extra.settings,
    pkce: isOn(pkce.disabled) || pkce.enabled === false ? false : undefined,
  };
  const unread = notesOnUnread(
    { ...auth, "pkce.method": pkce.method },
    OAUTH2_FIELDS,
    OTHER_FIELDS,
  );
  return { scheme: "oauth2", settings, notes: [...extra.notes, ...unread] };
}
