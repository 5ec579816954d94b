/** Makes one set of settings for each host and set of credentials. */
import { isSecretSchemeSetting } from "../../config/schema/secrets.js";
import type { OAuthVersion } from "../collection.js";
import type { ApiAddress } from "./address.js";
import { type Found, type FoundSettings, Gap } from "./credentials.js";
import type { OAuthRequest } from "./requests.js";

export interface Group {
  readonly scheme: OAuthVersion;
  readonly addresses: readonly [ApiAddress, ...ApiAddress[]];
  readonly settings: FoundSettings;
  readonly notes: readonly string[];
}

type Requests = [OAuthRequest, ...OAuthRequest[]];

const CREDENTIALS = [
  ...["consumerKey", "consumerSecret", "token", "tokenSecret", "privateKey", "privateKeyFile"],
  ...["clientId", "clientSecret", "username", "password", "accessToken", "refreshToken"],
  "serviceAccountFile",
];

export function groupRequests(requests: readonly OAuthRequest[]): Group[] {
  const sites = groupBy(requests, ({ scheme, address }) => `${scheme} ${address.origin}`);
  return sites.flatMap((site) => {
    // A request whose fields were never filled in is no further set of credentials.
    const filled = site.filter((request) => credentialsOf(request).some(Boolean));
    const groups = groupBy(filled.length > 0 ? filled : site, (request) =>
      JSON.stringify(credentialsOf(request)),
    );
    // The set that most requests use gets the plain name, and the host's requests in forward mode.
    return groups.sort((a, b) => b.length - a.length).map(merge);
  });
}

function credentialsOf({ settings }: OAuthRequest): string[] {
  return CREDENTIALS.map((name) => {
    const value = settings.get(name) ?? "";
    return value instanceof Gap ? value.variables.join() : String(value);
  });
}

function merge([first, ...others]: Requests): Group {
  const requests = [first, ...others];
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
  const addresses = others.map(({ address }) => address);
  return {
    scheme: first.scheme,
    addresses: [first.address, ...addresses],
    settings,
    notes: [...notes],
  };
}

function shown(name: string, value: Found | undefined): string {
  if (value === undefined || value instanceof Gap) return "none";
  return isSecretSchemeSetting(name, String(value)) ? "a hidden value" : JSON.stringify(value);
}

function groupBy<Member>(
  members: readonly Member[],
  keyOf: (member: Member) => string,
): [Member, ...Member[]][] {
  const groups = new Map<string, [Member, ...Member[]]>();
  for (const member of members) {
    const key = keyOf(member);
    const group = groups.get(key);
    if (group) group.push(member);
    else groups.set(key, [member]);
  }
  return [...groups.values()];
}
