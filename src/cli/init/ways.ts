/** The ways to reach a provider that `init` can set up, and which one its flags mean. */
import { findIssuer } from "../../auth/oauth2/discovered/issuer.js";
import { loadConfig } from "../../config/load.js";
import { plainName } from "../../config/nearest.js";
import { type Preset, type PresetGrant, retirementNotice } from "../../config/presets/presets.js";
import { whatToDiscover } from "../../config/resolve/discovery.js";
import { GRANTS, type Grant } from "../../config/schema/oauth2.js";
import type { SchemeKind } from "../../config/scheme-kinds.js";
import { isHttpUrl } from "../../http/url.js";
import type { Given } from "../arguments/settings-flags.js";
import { note } from "../output.js";
import { UsageError } from "../usage-error.js";

/** A preset's grant, or the like for OAuth 1, for a pasted token and for an API without a preset. */
export interface Way extends Omit<PresetGrant, "grant"> {
  readonly scheme: SchemeKind;
  readonly grant?: Grant;
}

const PLAIN_OAUTH1_ASKS = ["consumerKey", "consumerSecret", "token", "tokenSecret"];

/** For a provider without a preset, or a grant that its preset lacks. */
const PLAIN_GRANTS: Record<Grant, Omit<PresetGrant, "grant">> = {
  authorization_code: {
    title: "as a user",
    asks: ["clientId", "authorizeUrl", "tokenUrl"],
    offers: ["clientSecret", "scope"],
  },
  client_credentials: {
    title: "as the app alone",
    asks: ["clientId", "clientSecret", "tokenUrl"],
    offers: ["scope"],
  },
  jwt_bearer: {
    title: "with a signed JWT",
    asks: ["clientId", "privateKeyFile", "tokenUrl"],
    offers: ["assertion.subject", "scope"],
    impliedBy: ["serviceAccountFile"],
  },
  device_code: {
    title: "as a user, on another device",
    asks: ["clientId", "deviceUrl", "tokenUrl"],
    offers: ["clientSecret", "scope"],
    impliedBy: ["deviceUrl"],
  },
  password: {
    title: "with a user's password",
    asks: ["clientId", "tokenUrl"],
    offers: ["clientSecret", "scope"],
    impliedBy: ["username", "password"],
  },
};

/** Returns the ways that the flags leave open. Without a terminal to ask on, the first is taken. */
export function waysFor(preset: Preset | undefined, given: Given, isAsking: boolean): Way[] {
  if (given.oauth1.size > 0 && given.oauth2.size > 0) {
    throw new UsageError("There are flags for OAuth 1 and for OAuth 2. Give those of one of them.");
  }
  const oauth1: Way = {
    scheme: "oauth1",
    title: "OAuth 1",
    asks: preset?.asks ?? PLAIN_OAUTH1_ASKS,
    notes: [...(preset?.notes ?? []), (preset && retirementNotice(preset)) ?? []].flat(),
  };
  if (given.oauth1.size > 0) return [oauth1];
  const plain = GRANTS.map((grant) => oauth2Way({ grant, ...PLAIN_GRANTS[grant] }));
  const own = preset?.grants?.map(oauth2Way);
  if (given.oauth2.size > 0 || (own && !preset?.asks)) return meantGrants(own, plain, given);
  const oauth2 = own ?? (preset ? [] : plain);
  return isAsking && preset?.oauth1Ends ? [...oauth2, oauth1] : [oauth1, ...oauth2];
}

function meantGrants(own: Way[] | undefined, plain: Way[], { oauth2, shared }: Given): Way[] {
  if (oauth2.has("accessToken") && !oauth2.has("refreshToken")) {
    return [{ scheme: "oauth2", title: "OAuth 2, with a pasted token", asks: [] }];
  }
  const named = oauth2.get("grant");
  const meant = [...(own ?? []), ...plain].find(({ grant = "", impliedBy = [] }) =>
    named === undefined
      ? impliedBy.some((name) => oauth2.has(name) || shared.has(name))
      : plainName(grant) === plainName(named),
  );
  return meant ? [meant] : (own ?? plain);
}

function oauth2Way(way: PresetGrant): Way {
  return { ...way, scheme: "oauth2", title: `OAuth 2, ${way.title}` };
}

/** Returns the way that the API publishes, if the flags leave that open. */
export async function publishedWay(url: string, given: Given): Promise<Way | undefined> {
  const open = whatToDiscover(Object.fromEntries([...given.oauth2, ...given.shared]));
  if (!isHttpUrl(url) || given.oauth1.size > 0 || !open?.issuer) return undefined;
  const settings = { upstreams: { api: { url, timeoutMs: 5000, oauth2: {} } } };
  const api = loadConfig({ name: "--url", settings }).upstreams.get("api");
  const found = api && (await findIssuer(api).catch((error: Error) => note(error.message)));
  if (found && !found.metadata) note(`${url} does not publish its issuer, so init has to ask.`);
  if (!found?.metadata) return undefined;
  const hasClient =
    given.oauth2.has("clientId") || (open.client && found.metadata.registration_endpoint);
  const asked = hasClient ? { asks: [] } : { asks: ["clientId"], offers: ["clientSecret"] };
  return { scheme: "oauth2", title: `OAuth 2, with the issuer ${found.issuer}`, ...asked };
}
