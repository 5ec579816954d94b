import { isObject, type JsonObject } from "../../platform/json.js";
import type { Collection, Item } from "../collection.js";
import { listOf, objectOf, objectsOf, settingsAt, textOf } from "../read/fields.js";

const FIELDS = {
  consumerKey: "consumer_key",
  consumerSecret: "consumer_secret",
  token: "token",
  tokenSecret: "secret",
};

export function readTwurl({ profiles, configuration }: JsonObject): Collection | undefined {
  if (!isObject(profiles)) return undefined;
  const [user = "", key = ""] = listOf(objectOf(configuration).default_profile).map(textOf);
  // The default comes first, and so gets the plain name.
  const all = objectsOf([
    objectOf(profiles[user])[key],
    ...Object.values(profiles).flatMap((byKey) => Object.values(objectOf(byKey))),
  ]);
  const children = [...new Set(all)]
    .filter((profile) => "consumer_key" in profile)
    .map(
      (profile): Item => ({
        url: "https://api.twitter.com",
        auth: { scheme: "oauth1", settings: settingsAt(profile, FIELDS) },
      }),
    );
  return children.length > 0 ? { format: "twurl's file", children } : undefined;
}
