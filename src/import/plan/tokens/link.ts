/** Links the requests that only send a token to the request that fetches it. */
import { mapStrings } from "../../../platform/json.js";
import type { Auth, OAuth, Settings } from "../../collection.js";
import { addressOf } from "../address.js";
import { commonestFirst } from "../group-by.js";
import { gapsIn } from "../variables.js";
import type { PlacedRequest } from "../walk.js";
import { type Call, isNone } from "./sent-token.js";
import { readConsentRequest, type TokenRequest } from "./token-request.js";

/** Where no other rule decides, the first of these grants is taken. A provider's own comes last. */
const GRANT_ORDER = ["client_credentials", "authorization_code", "password", "refresh_token"];

/** Returns the calls, with the settings of a token request in place of the token that it fetches. */
export function linkTokens(
  calls: readonly Call[],
  tokenRequests: readonly TokenRequest[],
  all: readonly PlacedRequest[],
): Call[] {
  const consent = all.map(readConsentRequest).find(Boolean);
  const senders = new Set(sendersAmong(calls, tokenRequests));
  const inUse = new Set([...senders].flatMap(({ sources }) => [...sources]));
  // A token request that fills another token's variable may act as another account.
  const free = tokenRequests.filter((each) => !fills(each, inUse));
  const isUnsaid = free.length === tokenRequests.length;
  const tokens = [...senders].filter(mayBeFetched).map(tokenOf);
  const usual = commonestFirst(tokens.filter(Boolean))[0]?.[0];
  return calls.map((call) => {
    if (!senders.has(call)) return call;
    const fillers = tokenRequests.filter((each) => fills(each, call.sources));
    const rivals = free.filter((each) =>
      fillers.length > 0
        ? fillers.some((filler) => serverOf(filler) === serverOf(each))
        : isUnsaid && mayBeFetched(call) && (call.sources.size === 0 || tokenOf(call) === usual),
    );
    const choices = [...fillers, ...rivals];
    const order = (each: TokenRequest): number => rank(each, fillers.includes(each), consent);
    const [best] = choices.toSorted((a, b) => order(a) - order(b));
    return best ? { ...call, auth: combine(call, best, choices, consent) } : call;
  });
}

/** Returns the calls that need a token. If none shows any auth, those to the commonest host do. */
function sendersAmong(
  calls: readonly Call[],
  tokenRequests: readonly TokenRequest[],
): readonly Call[] {
  const showsNoAuth = ({ auth, item }: Call): boolean =>
    isNone(auth) || tokenRequests.some(({ request }) => request.item === item);
  if (!calls.every(showsNoAuth)) return calls.filter(({ auth }) => holdsOnlyToken(auth));
  const hostOf = ({ item, scope }: Call): string => addressOf(item.url ?? "", scope)?.origin ?? "";
  return commonestFirst(calls, hostOf)[0] ?? [];
}

function holdsOnlyToken(auth: Auth): boolean {
  if ("other" in auth || auth.scheme !== "oauth2") return false;
  const { tokenUrl, clientId, accessToken } = auth.settings;
  return !tokenUrl || Boolean(accessToken && !clientId);
}

function fills({ outputs }: TokenRequest, sources: ReadonlySet<string>): boolean {
  return [...outputs.keys()].some((name) => sources.has(name));
}

/** Returns whether a token could be a fetched one. What is called a key is issued once, by hand. */
function mayBeFetched({ auth, sources }: Call): boolean {
  const place = "scheme" in auth && (auth.settings["send.header"] ?? auth.settings["send.query"]);
  return !/key/i.test([place, ...sources].join());
}

function tokenOf({ sources }: Call): string {
  return [...sources].join();
}

function serverOf({ settings }: TokenRequest): string | undefined {
  return /^(?:\w+:\/\/)?[^/]*/.exec(String(settings.tokenUrl))?.[0];
}

/** Ranks a token request, the lowest first. Client credentials come first, since they need no login. Then comes what fills the variable. */
function rank(
  tokenRequest: TokenRequest,
  isFiller: boolean,
  consent: Settings | undefined,
): number {
  const { grantType, settings, request } = tokenRequest;
  if (grantType === "client_credentials") return isFiller ? 0 : 1;
  const { refreshToken } = settings;
  // Without a consent page, a refresh token in the file is the only way to start.
  const canRefresh =
    !consent && refreshToken && gapsIn(request.scope.expand(String(refreshToken))).length === 0;
  const position = canRefresh ? 0 : GRANT_ORDER.indexOf(grantType);
  const canStart = canRefresh || grantType !== "refresh_token";
  return (isFiller && canStart ? 10 : 20) + (position < 0 ? GRANT_ORDER.length : position);
}

function combine(
  { auth, sources }: Call,
  best: TokenRequest,
  choices: readonly TokenRequest[],
  consent: Settings | undefined,
): OAuth {
  const { request, outputs, settings } = best;
  const send = Object.entries("scheme" in auth ? auth.settings : {}).filter(([name]) =>
    /^(?:send|headers)\./.test(name),
  );
  // A script may put "Bearer " into the variable, which then looks like a token with no prefix.
  const addsPrefix = request.item.scripts?.some((code) =>
    /["'`]Bearer |token_type\s*\+/i.test(code),
  );
  const fields = [...sources].map((name) => outputs.get(name));
  const own = {
    ...settings,
    ...(settings.grant === "authorization_code" && consent),
    tokenField: fields.find((field) => /token|jwt/i.test(field ?? "")),
  };
  const others = choices.filter((each) => each !== best).map(describe);
  const rest =
    others.length > 0 ? `, and not from ${[...new Set(others)].slice(0, 5).join(" or ")}` : "";
  return {
    scheme: "oauth2",
    settings: {
      ...(mapStrings(own, (text) => request.scope.expand(text)) as Settings),
      ...Object.fromEntries(send),
      ...(addsPrefix && { "send.prefix": undefined }),
    },
    notes: [
      `Its settings come from the token request ${describe(best)}${rest}.`,
      ...best.notes,
      ...(("scheme" in auth && auth.notes) || []),
    ],
  };
}

function describe({ request, grantType }: TokenRequest): string {
  return `${JSON.stringify(request.item.name ?? "")} (${JSON.stringify(grantType).slice(1, -1)})`;
}
