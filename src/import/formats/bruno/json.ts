/** Reads Bruno's JSON export. */
import type { JsonObject } from "../../../platform/json.js";
import type { Item } from "../../collection.js";
import {
  enabledPairs,
  enabledRows,
  objectOf,
  objectsOf,
  textOf,
  textsOf,
} from "../../read/fields.js";
import { readBrunoAuth } from "./auth.js";

/** Reads a request, a folder or the collection. The last two keep what they pass on in `root`. */
export function readJsonItem(item: JsonObject): Item {
  const request = objectOf(item.request ?? objectOf(item.root).request);
  const auth = objectOf(request.auth);
  const body = objectOf(request.body);
  const content = body[textOf(body.mode) ?? ""];
  return {
    name: textOf(item.name),
    method: textOf(request.method),
    url: item.request ? (textOf(request.url) ?? "") : undefined,
    headers: enabledPairs(request.headers),
    body: textOf(content) ?? enabledPairs(content),
    auth: readBrunoAuth(auth.mode, objectOf(auth[textOf(auth.mode) ?? ""])),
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
