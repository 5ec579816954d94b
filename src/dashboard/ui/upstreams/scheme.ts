import type { UpstreamInfo } from "../../api-types.js";

/** Returns whether a login would take effect. A token in the config wins over one from a login. */
export function canLogIn({ hasLogin, login }: UpstreamInfo): boolean {
  return hasLogin && login.state !== "configured";
}
