import { type Preset, retirementNotice } from "../presets/presets.js";
import type { ConfigInput, UpstreamInput } from "../schema/config.js";

/** Returns when an upstream's provider ends OAuth 1, with the steps that this config has left. */
export function noticeFor(
  name: string,
  { provider, url }: UpstreamInput,
  preset: Preset,
  all: ConfigInput["upstreams"],
): string | undefined {
  if (!preset.oauth1Ends) return undefined;
  // Where a preset has no url of its own, each account has another.
  const isSameApi = (other: UpstreamInput): boolean =>
    other.provider?.toLowerCase() === provider?.toLowerCase() &&
    (preset.settings.url !== undefined || other.url === url);
  const [successor] =
    Object.entries(all).find(([, other]) => other.oauth2 && isSameApi(other)) ?? [];
  if (!successor) return retirementNotice(preset);
  const { when, exchanges } = preset.oauth1Ends;
  const finding = `${when} "${successor}" uses OAuth 2 already. If it is for the same account, remove "${name}" once the app works without it.`;
  return exchanges
    ? `${finding} If "${successor}" has no login yet, first run "countersign login ${successor} --from ${name}".`
    : finding;
}
