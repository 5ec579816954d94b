import type { CredentialSource } from "../../auth/credential-source.js";
import { OAuth1Session } from "../../auth/oauth1/session.js";
import type { OAuth1Settings, Upstream } from "../../config/types.js";
import { describeFix } from "../fix.js";
import { isVague } from "../refusal/finding.js";
import type { ProbeResult, Prober } from "./prober.js";
import { type Change, Search, shownFixOf } from "./search.js";
import { causeOf, listVariations } from "./variations.js";
import {
  alreadyWorks,
  notARefusal,
  OTHER_PATH,
  solved,
  unsolved,
  type Verdict,
  WORKS_NOW,
} from "./verdict.js";

/** No setting fixes these, and one that seemed to would only hide them. */
const BEYOND_SETTINGS = ["token_expired", "content_type", "ip_address", "credentials_ignored"];

const OPEN_PATH =
  "This path responds without a signature, so it cannot prove a fix. Try one that needs it.";

export async function examineOAuth1(
  upstream: Upstream,
  settings: OAuth1Settings,
  source: CredentialSource,
  prober: Prober,
): Promise<Verdict> {
  const session = new OAuth1Session(upstream, settings, source.store);
  const signing = session.signing();
  // The token may come from a login, and so be missing from the settings.
  const inUse = { ...settings, signing };
  const credentials = await session.credentials();
  const first = await prober.probeAsProxy(credentials, inUse);
  const { diagnosis } = first;
  if (!first.accepted && !first.refused) return notARefusal(first.status, "signature");
  if (diagnosis && BEYOND_SETTINGS.includes(diagnosis.cause))
    return unsolved(diagnosis.cause, diagnosis.message);

  const isOpen = prober.isSafe && (await prober.probe("no signature", undefined)).accepted;
  if (first.accepted && isOpen)
    return { ...unsolved("no_signature_needed", OPEN_PATH), works: true };
  if (first.accepted)
    return alreadyWorks("The config already works: the provider accepts the signature.");

  const search = new Search(prober, inUse, first, isOpen);
  const change = await search.run(
    listVariations(upstream, settings, signing, prober.request, first),
  );
  if (change === undefined) return verdictOnNothing(search, first, prober);
  if (prober.isSafe && (await prober.probe("again: the config as it is", credentials)).accepted)
    return WORKS_NOW;
  return verdictOnChange(change, prober);
}

function verdictOnChange(change: Change, { isSafe }: Prober): Verdict {
  const fix = shownFixOf(change);
  const cause = causeOf(fix) ?? change[0]?.cause ?? "unknown";
  const once = "The provider accepted this, so the request has been carried out, once.";
  return solved(cause, "oauth1", fix, isSafe ? undefined : once);
}

function verdictOnNothing(
  search: Search,
  first: ProbeResult,
  { attempts, isSafe }: Prober,
): Verdict {
  const { nearMiss, furthest, wasOverlooked } = search;
  if (nearMiss) {
    const summary = `After "${describeFix(shownFixOf(nearMiss.change))}" the provider returned ${nearMiss.status}, so that may be the fix.`;
    return unsolved(
      "unknown",
      isSafe
        ? `Nothing got through. ${summary} ${OTHER_PATH}`
        : `${summary} The request may have been carried out, so doctor stopped.`,
    );
  }
  if (first.diagnosis === undefined) return notARefusal(first.status, "signature");

  const lead = `No change got through in ${attempts.length} requests.`;
  const { diagnosis } = furthest;
  // A fix that the response suggests has been tried by now and did not help, so it is not repeated.
  if (diagnosis && !diagnosis.fix && !isVague(diagnosis.cause))
    return unsolved(diagnosis.cause, `${lead} ${diagnosis.message}`);
  const leftToCheck = `${lead} What is left to check: that each key and secret is right, in its own setting, and for this environment, and that the token is still valid.`;
  return wasOverlooked
    ? unsolved(
        "no_signature_needed",
        `This path responds without a signature, and otherwise only where the provider overlooks it. ${leftToCheck}`,
      )
    : unsolved("unknown", leftToCheck);
}
