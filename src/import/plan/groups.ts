/** Makes one set of settings for each set of credentials. */
import { getDomain } from "tldts";
import { isSecretSchemeSetting } from "../../config/schema/secrets.js";
import type { ApiAddress } from "./address.js";
import { type Found, type FoundSettings, Gap } from "./credentials.js";
import { commonestFirst, groupBy } from "./group-by.js";
import { providerOf } from "./provider.js";
import type { OAuthRequest } from "./requests.js";

/** Requests that one upstream serves. `address` is that of the first. */
export interface Group extends OAuthRequest {
  readonly addresses: readonly ApiAddress[];
  /** The hosts of the requests that go elsewhere than the first. */
  readonly hosts: readonly string[];
}

const CREDENTIALS = [
  ...["consumerKey", "consumerSecret", "token", "tokenSecret", "privateKey", "privateKeyFile"],
  ...["clientId", "clientSecret", "username", "password", "accessToken", "refreshToken"],
  "serviceAccountFile",
];

export function groupRequests(requests: readonly OAuthRequest[]): Group[] {
  const sites = groupBy(requests, ({ scheme, address }) => `${scheme} ${address.origin}`);
  const groups = sites.flatMap((site) => {
    // A request whose fields were never filled in is no further set of credentials.
    const filled = site.filter((request) => credentialsOf(request).some(Boolean));
    const keyOf = (request: OAuthRequest): string => JSON.stringify(credentialsOf(request));
    // The set that most requests use gets the plain name, and the host's requests in forward mode.
    return commonestFirst(filled.length > 0 ? filled : site, keyOf).map(merge);
  });
  return groupBy(groups, loginOf).map(joinHosts);
}

/** Returns a text that two groups share only if one login serves both. */
function loginOf(group: Group): string {
  const { origin, isKnown } = group.address;
  const settings = [...group.settings].sort(([a], [b]) => a.localeCompare(b));
  // Fields that are merely empty say nothing, and a path for an endpoint means each host's own.
  const isShared =
    isKnown &&
    credentialsOf(group).some(Boolean) &&
    (group.isDescription || !String(group.settings.get("tokenUrl")).startsWith("/"));
  const domain = getDomain(origin, { allowPrivateDomains: true }) ?? origin;
  const owner = group.isDescription
    ? ""
    : (providerOf(group.scheme, group.addresses)?.name ?? domain);
  return JSON.stringify([
    group.scheme,
    settings,
    isShared ? [origin.split(":")[0], owner] : origin,
  ]);
}

/** Joins the groups of one login. The host with the most requests becomes the upstream's own. */
function joinHosts(groups: [Group, ...Group[]]): Group {
  // On a tie, the host of the token endpoint yields.
  const weight = ({ address, addresses, settings }: Group): number =>
    addresses.length - (String(settings.get("tokenUrl")).startsWith(address.origin) ? 0.5 : 0);
  const [main, ...others] = groups.sort((a, b) => weight(b) - weight(a));
  return {
    ...main,
    hosts: others.map(({ address }) => new URL(address.origin).host),
    notes: [...new Set(groups.flatMap(({ notes }) => notes))],
  };
}

function credentialsOf({ settings }: OAuthRequest): string[] {
  return CREDENTIALS.map((name) => {
    const value = settings.get(name) ?? "";
    return value instanceof Gap ? value.variables.join() : String(value);
  });
}

function merge(requests: [OAuthRequest, ...OAuthRequest[]]): Group {
  const settings: FoundSettings = new Map();
  const notes = new Set(requests.flatMap((request) => request.notes));
  for (const name of new Set(requests.flatMap((request) => [...request.settings.keys()]))) {
    const values = requests.map((request) => request.settings.get(name));
    const camps = groupBy(values, (value) => JSON.stringify(value) ?? "");
    // On a tie, "body" yields, since it suits only the requests that send a form.
    const weight = (camp: unknown[]): number => camp.length - (camp[0] === "body" ? 0.5 : 0);
    const [winner] = camps.sort((a, b) => weight(b) - weight(a))[0] ?? [];
    if (winner !== undefined) settings.set(name, winner);
    if (camps.length === 1 || CREDENTIALS.includes(name)) continue;
    const counts = camps.slice(0, 4).map((camp) => `${shown(name, camp[0])} in ${camp.length}`);
    notes.add(`Requests disagree on ${name}, and the commonest wins: ${counts.join(", ")}.`);
  }
  const addresses = requests.map(({ address }) => address);
  return { ...requests[0], addresses, settings, hosts: [], notes: [...notes] };
}

function shown(name: string, value: Found | undefined): string {
  if (value === undefined) return "none";
  if (value instanceof Gap) return "a missing value";
  return isSecretSchemeSetting(name, String(value)) ? "a hidden value" : JSON.stringify(value);
}
