import { type JsonObject, valueAt } from "../../platform/json.js";
import type { Discovery } from "../types.js";

/** Stands for the issuer in an assertion's audience, until the API has named it. */
export const FOUND_ISSUER = "{issuer}";

/** Each of these settings belongs to one server, so the config must name that server. */
const OF_A_SERVER =
  "tokenUrl authorizeUrl deviceUrl accessToken refreshToken serviceAccountFile".split(" ");
const OF_A_CLIENT =
  "clientId clientSecret privateKey privateKeyFile clientAssertionFile assertion".split(" ");

/** Returns what the first login has to find out, if the settings leave anything open. */
export function whatToDiscover(written: JsonObject): Discovery | undefined {
  const hasAny = (names: string[]): boolean => names.some((name) => written[name] !== undefined);
  if (hasAny(OF_A_SERVER) || valueAt(written, ["steps", "token", "url"])) return undefined;
  const { issuer, resource, grant = "authorization_code" } = written;
  const client = !hasAny(OF_A_CLIENT) && /_code$/.test(String(grant));
  if (issuer !== undefined && !client) return undefined;
  return { issuer: !issuer, client, resource: !issuer && resource === undefined };
}
