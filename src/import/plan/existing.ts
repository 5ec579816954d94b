/** Finds the upstreams that the config has already, so that a second import adds none. */
import { dirname, resolve } from "node:path";
import type { ConfigEdit } from "../../config/edit/config-edit.js";
import { pathOf } from "../../config/edit/new-upstream.js";
import { isHttpUrl, isWithin, splitUrl } from "../../http/url.js";
import { expandHome } from "../../platform/home.js";
import { valueAt } from "../../platform/json.js";
import { Gap } from "./credentials.js";
import type { Draft } from "./draft.js";
import { isFixed } from "./requests.js";

export interface Existing {
  readonly name: string;
  /** Undefined while it waits for a variable. */
  readonly url: string | undefined;
}

/** These say who is calling. A secret that differs is an older or a newer one of the same caller. */
const IDENTITY = ["consumerKey", "token", "clientId", "username", "serviceAccountFile"];

/** Pairs drafts with upstreams. Each upstream goes to one draft at most, and first to one that it equals. */
export function matchExisting(edit: ConfigEdit, drafts: readonly Draft[]): Map<Draft, Existing> {
  const unclaimed = new Set(
    edit.upstreamNames().map((name) => {
      const written = edit.written(["upstreams", name]);
      return { name, url: edit.expanded(valueAt(edit.withPreset(name), ["url"])), written };
    }),
  );
  const matches = new Map<Draft, Existing>();
  for (const fits of [hasSameSettings, hasSameIdentity]) {
    for (const draft of drafts.filter((each) => !matches.has(each))) {
      const found = [...unclaimed].find(
        (upstream) =>
          valueAt(upstream.written, [draft.scheme]) &&
          isAtSamePlace(upstream, draft) &&
          fits(edit, upstream.written, draft),
      );
      if (found && unclaimed.delete(found)) matches.set(draft, found);
    }
  }
  return matches;
}

/** Returns the draft's settings that the upstream has another value for. */
export function differences(edit: ConfigEdit, upstream: unknown, draft: Draft): string[] {
  const differing = [...draft.settings].filter(([name, value]) => {
    if (name === "url" || typeof value !== "string") return false;
    const written = valueAt(upstream, pathOf(draft.scheme, name));
    const present = edit.expanded(written);
    if (present === undefined) return written === undefined;
    return (
      value !== (name.endsWith("File") ? resolve(dirname(edit.file), expandHome(present)) : present)
    );
  });
  return differing.map(([name]) => name);
}

/** Returns whether an upstream serves a draft's URL. Where either host is undefined, only the name can tell. */
function isAtSamePlace({ name, url }: Existing, draft: Draft): boolean {
  if (url === undefined || draft.settings.get("url") instanceof Gap)
    return [draft.name, draft.fallbackName].some((each) =>
      new RegExp(`^${each}(?:-\\d+)?$`).test(name),
    );
  if (!isHttpUrl(url)) return false;
  const [present, wanted] = [splitUrl(url), splitUrl(draft.url)];
  return present.origin === wanted.origin && isWithin(wanted.path, present.path.replace(/\/$/, ""));
}

function hasSameSettings(edit: ConfigEdit, upstream: unknown, draft: Draft): boolean {
  const hasSameParts = IDENTITY.every(
    (name) => draft.settings.has(name) === Boolean(valueAt(upstream, [draft.scheme, name])),
  );
  return hasSameParts && differences(edit, upstream, draft).length === 0;
}

function hasSameIdentity(edit: ConfigEdit, upstream: unknown, draft: Draft): boolean {
  const isFixedToken = Boolean(valueAt(upstream, [draft.scheme, "accessToken"]));
  if (isFixedToken !== isFixed(draft)) return false;
  return !differences(edit, upstream, draft).some((name) => IDENTITY.includes(name));
}
