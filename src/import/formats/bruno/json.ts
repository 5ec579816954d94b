/** Reads Bruno's JSON export, whose auth has the fields of a .bru file in camel case. */
import type { JsonObject } from "../../../platform/json.js";
import type { Auth, Item } from "../../collection.js";
import {
  enabledPairs,
  enabledRows,
  objectOf,
  objectsOf,
  textOf,
  textsOf,
} from "../../read/fields.js";
import { readBruAuth } from "./bru.js";

const STEP_KEYS = { auth: "authorization", token: "token", refresh: "refresh" };

/** Reads a request, a folder or the collection. The last two keep what they pass on in `root`. */
export function readJsonItem(item: JsonObject): Item {
  const request = objectOf(item.request ?? objectOf(item.root).request);
  const body = objectOf(request.body);
  const content = body[textOf(body.mode) ?? ""];
  return {
    name: textOf(item.name),
    method: textOf(request.method),
    url: item.request ? (textOf(request.url) ?? "") : undefined,
    headers: enabledPairs(request.headers),
    body: textOf(content) ?? enabledPairs(content),
    auth: readAuth(objectOf(request.auth)),
    environments: objectsOf(item.environments).map(({ name, variables }) => ({
      name: textOf(name) ?? "",
      variables: enabledRows(variables),
    })),
    overrides: enabledRows(objectOf(request.vars).req),
    scripts: textsOf([...Object.values(objectOf(request.script)), request.tests]),
    outputs: enabledPairs(objectOf(request.vars).res),
    children: objectsOf(item.items).map(readJsonItem),
  };
}

function readAuth(auth: JsonObject): Auth | undefined {
  const written = objectOf(auth[textOf(auth.mode) ?? ""]);
  const fields = Object.entries(written).map(([name, value]) => [
    name.replace("accessTokenSecret", "tokenSecret").replace(/[A-Z]/g, "_$&").toLowerCase(),
    value,
  ]);
  return readBruAuth(auth.mode, Object.fromEntries(fields), (step, inHeader) => {
    const rows = objectsOf(objectOf(written.additionalParameters)[STEP_KEYS[step]]);
    return enabledPairs(rows.filter(({ sendIn }) => (sendIn === "headers") === inHeader));
  });
}
