/** What to do after `init` or `import` has added upstreams. */

import { callbackUrl } from "../../auth/consent/callback.js";
import { SCHEME_SETUPS } from "../../auth/schemes.js";
import { commandFor } from "../../config/command.js";
import type { ConfigEdit } from "../../config/edit/config-edit.js";
import { callback } from "../../config/schema/callback.js";
import { listenSchema } from "../../config/schema/config.js";
import { withDefaults } from "../../config/schema/setting.js";
import { SCHEME_KINDS } from "../../config/scheme-kinds.js";
import { withoutBrackets } from "../../http/url.js";
import { isObject, valueAt } from "../../platform/json.js";
import { flagValue } from "../arguments/settings-flags.js";

/** Returns the numbered steps, from filling in `toFill` to starting the proxy, and then `last`. */
export function nextSteps(
  edit: ConfigEdit,
  names: readonly string[],
  toFill: string | undefined,
  last: string,
): string {
  const logins = names.flatMap((name) => loginSteps(edit, name));
  const steps = [...(toFill ? [toFill] : []), ...logins, commandFor(edit.file, "start"), last];
  const numbered = steps.map((step, index) => `${index + 1}. ${step}`.replaceAll("\n", "\n     "));
  return `Next:\n  ${numbered.join("\n  ")}`;
}

/** Returns the URL at which a client finds an upstream. A port that is picked at the start is not known yet. */
export function proxyUrl(edit: ConfigEdit, name: string): string {
  const listen = (key: string): string | undefined =>
    flagValue({}, key) ?? edit.expanded(edit.written(["listen", key]));
  const host = withoutBrackets(listen("host") ?? "localhost");
  const reachable = /^(?:127\.0\.0\.1|0\.0\.0\.0|::)$/.test(host) ? "localhost" : host;
  const port = String(listen("port") ?? withDefaults(listenSchema, {}).port).replace(/^0$/, "PORT");
  const scheme = edit.written(["listen", "tls"]) ? "https" : "http";
  return `${scheme}://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}/${name}`;
}

/** Returns the steps of an upstream's login, which end in its command. Without a login there are none. */
export function loginSteps(edit: ConfigEdit, name: string): string[] {
  const upstream = edit.withPreset(name);
  const login = commandFor(edit.file, "login", name);
  return SCHEME_KINDS.flatMap((kind) => {
    const written = valueAt(upstream, [kind]);
    const setup = SCHEME_SETUPS[kind];
    if (!isObject(written) || !setup.needsLogin(written)) return [];
    return setup.needsRegisteredCallback(written)
      ? [...callbackStep(written.callback), login]
      : login;
  });
}

function callbackStep(written: unknown): string[] {
  const settings = callback.safeParse(written ?? {}).data;
  if (settings === undefined) return [];
  const url = callbackUrl(settings);
  const shown = settings.url || settings.port ? url : `${url.replace(":0/", "/")} (any port)`;
  return [`See that the provider has this callback registered: ${shown}`];
}
