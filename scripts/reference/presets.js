import { callbackUrl } from "../../src/auth/consent/callback.js";
import { loadPreset, presetNames, retirementNotice } from "../../src/config/presets/presets.js";
import { mergePatch } from "../../src/platform/json.js";
import { bullets, code, codeList, page } from "./markdown.js";

/** Returns the page of presets, with what each one needs, what it sets and its notes. */
export function presetsPage() {
  return page("Presets", "config/presets/", [
    "[Providers](../../providers.md) says how presets apply, and which facts are unconfirmed.",
    ...presetNames().flatMap(sectionOf),
  ]);
}

function sectionOf(name) {
  const preset = loadPreset(name);
  const { title, settings, urlExample, asks, grants = [] } = preset;
  const address = settings.url
    ? `Its address is ${code(settings.url)}.`
    : `Set ${code("url")} to an address like ${code(urlExample)}.`;
  const headers = Object.keys(settings.headers ?? {});
  return [
    `## ${name}`,
    sentences([
      `[This preset](../../../config/presets/${name}.json) is for ${title}.`,
      address,
      headers.length > 0 && `It sends ${codeList(headers)} with each request.`,
    ]),
    bullets([asks && describeOAuth1(preset), ...grants.map((each) => describeGrant(preset, each))]),
  ];
}

function describeOAuth1(preset) {
  const { login, ...signing } = preset.settings.oauth1 ?? {};
  const values = Object.entries(signing).map(
    ([name, value]) => `"${name}": ${JSON.stringify(value)}`,
  );
  return sentences([
    `**OAuth 1** needs ${codeList(preset.asks)}.`,
    values.length > 0 && `It sets ${codeList(values)}.`,
    login &&
      `${code("countersign login")} gets a token${login.callback === "oob" ? " with a PIN" : ""}.`,
    login?.renewUrl && "An idle token is revived after a 401.",
    ...(preset.notes ?? []),
    retirementNotice(preset),
  ]);
}

function describeGrant({ settings }, { grant, title, asks, oauth2 = {}, notes = [] }) {
  const { callback = {} } = mergePatch(settings.oauth2, oauth2);
  const address = code(callbackUrl(callback).replace(":0/", "/"));
  const port = callback.url || callback.port ? "" : ", on any port";
  return sentences([
    `**OAuth 2 ${title}** (${code(grant)}) needs ${codeList(asks)}.`,
    grant === "authorization_code" &&
      !asks.includes("callback.url") &&
      `The callback is ${address}${port}.`,
    ...notes,
  ]);
}

const sentences = (parts) => parts.filter(Boolean).join(" ");
