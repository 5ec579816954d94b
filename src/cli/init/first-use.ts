/** Offers the login and the first request, once `init` has written an upstream. */

import { TokenError } from "../../auth/errors.js";
import { Prober, RateLimited } from "../../diagnosis/doctor/prober.js";
import { urlOf } from "../../http/url.js";
import { NetworkFailure } from "../../net/failure/failure.js";
import { upstreamFrom } from "../arguments/config-source.js";
import { logIn } from "../commands/login.js";
import { withCredentials } from "../credentials.js";
import { note, print } from "../output.js";
import { agrees, askOnce } from "../terminal.js";

interface Target {
  readonly config: string;
  readonly upstream: string;
}

export interface FirstResponse {
  readonly path: string;
  readonly isAccepted: boolean;
}

/** Logs in if the user agrees, and returns whether there is a login now. */
export async function offerLogin(target: Target): Promise<boolean> {
  return (await agrees("Log in now?")) && logIn({ ...target, browser: true });
}

/** Sends one GET if the user agrees, and prints how the provider responded. */
export async function offerRequest(
  target: Target,
  example: string | undefined,
): Promise<FirstResponse | undefined> {
  const path = await choosePath(example);
  if (!path) return undefined;
  const upstream = upstreamFrom({ ...target });
  const prober = new Prober(upstream, path);
  try {
    const { status, accepted, diagnosis } = await withCredentials(async (source) =>
      prober.probeAsProxy(await source.sessionOf(upstream).credentials()),
    );
    print(`GET ${urlOf(prober.request)} returned ${status}.${accepted ? " It works." : ""}`);
    if (diagnosis) print(diagnosis.message);
    return { path, isAccepted: accepted };
  } catch (error) {
    if (error instanceof RateLimited) note("The provider returned 429. Wait, and try again.");
    else if (error instanceof NetworkFailure || error instanceof TokenError) note(error.message);
    else throw error;
    return { path, isAccepted: false };
  }
}

async function choosePath(example: string | undefined): Promise<string | undefined> {
  if (example) return (await agrees(`Send a first request, GET ${example}?`)) ? example : undefined;
  return askOnce("Path for a first GET request, such as /me (Enter to skip): ");
}
