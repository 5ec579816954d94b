import * as z from "zod";
import {
  DEFAULT_SIGNATURE_METHOD,
  PLACEMENTS,
  SIGNATURE_METHODS,
  SORT_ORDERS,
} from "../../oauth1/options.js";
import { callback } from "./callback.js";
import { section, setting } from "./setting.js";
import { clockOffsetSeconds, keySettings, parameters } from "./shared.js";
import {
  baseUrl,
  boolean,
  credential,
  endpointUrl,
  nonEmptyCredential,
  oneOf,
  orFalse,
  readBoolean,
  text,
} from "./values.js";

const method = oneOf(["GET", "POST"]);
const apiKey = credential.regex(/^[^:]+:[^:]+:[^:]*$/, "Use the form consumer:token:secret.");
const realm = text.regex(/^[ -~]*$/, "Use printable ASCII characters only.");
const callbackOrPin = z.union([z.literal("oob"), callback], { error: 'Use "oob" or an object.' });
const version = z.preprocess(
  (value: boolean | string | number) => (/^1(?:\.0a?)?$/i.test(String(value)) ? true : value),
  boolean,
);
const bodyHash = z.preprocess(
  readBoolean,
  z.union([z.boolean(), z.literal("always")], { error: 'Use true, false or "always".' }),
);

export const loginSchema = section({
  requestTokenUrl: setting(
    endpointUrl,
    "Names the endpoint for the request token, as a whole URL or a path on the upstream's host. A query in it is kept and signed.",
  ),
  authorizeUrl: setting(
    endpointUrl,
    "Names the consent page. `oauth_token` is added unless the URL holds `{token}`, and it may hold `{consumerKey}` too. Without a consent page, `login` asks for the verifier.",
  ),
  accessTokenUrl: setting(endpointUrl, "Names the endpoint for the access token."),
  renewUrl: setting(
    endpointUrl,
    "Names a URL that revives an idle token. After a 401, Countersign sends it a signed GET, at most once in ten seconds, and retries the request.",
  ),
  method: setting(method, "Sets the method of both token requests.", { default: "POST" }),
  requestTokenMethod: setting(method, "Sets the method of the first token request.", {
    defaultRule: "`method`",
  }),
  accessTokenMethod: setting(method, "Sets the method of the second token request.", {
    defaultRule: "`method`",
  }),
  placement: setting(oneOf(PLACEMENTS), "Says where the token requests carry the signature.", {
    defaultRule: "the upstream's `placement`",
  }),
  params: parameters("the request for the request token"),
  accessTokenParams: parameters("the request for the access token"),
  authorizeParams: parameters("the consent page's URL"),
  callback: setting(callbackOrPin, 'Sets up the local callback. `"oob"` asks for a PIN.'),
  verifier: setting(
    boolean,
    "Expects a verifier, as OAuth 1.0a does. `false` is OAuth 1.0, where the callback goes on the consent page's URL.",
    { default: true },
  ),
  xauth: setting(
    boolean,
    "Exchanges a user name and a password for the token, and needs only `accessTokenUrl`. The password is not stored.",
    { default: false },
  ),
});

export const oauth1Schema = section({
  consumerKey: setting(nonEmptyCredential, "Gives the application's key.", {
    secret: "identifier",
    flag: "consumer-key",
    init: true,
  }),
  consumerSecret: setting(
    credential,
    'Gives the application\'s secret. It may be `""`, and the RSA methods need none.',
    { secret: true, flag: "consumer-secret", init: true, mayBeEmpty: true },
  ),
  token: setting(
    credential,
    'Gives the OAuth 1 access token. Without it, requests are two-legged or use the token from `login`. `""` is sent empty.',
    { secret: "identifier", flag: "token", init: true, mayBeEmpty: true },
  ),
  tokenSecret: setting(credential, "Gives the access token's secret.", {
    secret: true,
    flag: "token-secret",
    init: true,
    mayBeEmpty: true,
  }),
  apiKey: setting(
    apiKey,
    "Gives the consumer key, the token and its secret as `consumer:token:secret`.",
    { secret: true, flag: "api-key", init: true },
  ),
  signatureMethod: setting(oneOf(SIGNATURE_METHODS), "Chooses how requests are signed.", {
    default: DEFAULT_SIGNATURE_METHOD,
    flag: "signature-method",
  }),
  ...keySettings,
  placement: setting(
    oneOf(PLACEMENTS),
    "Says where the signature goes. `body` uses the header for a request that has no form.",
    { default: "header", flag: "placement" },
  ),
  realm: setting(
    realm,
    "Sets the header's realm. `{url}` is the request's URL without its query.",
    { flag: "realm" },
  ),
  version: setting(version, 'Sends `oauth_version`. `"1.0"` is read as `true`.', { default: true }),
  bodyHash: setting(
    bodyHash,
    'Sends `oauth_body_hash`, made with the signature method\'s digest. `true` hashes bodies that are not forms, and the empty body of a POST, PUT or PATCH. `"always"` hashes any body, or none, and signs no form field.',
    { default: false, flag: "body-hash" },
  ),
  signUrl: setting(
    baseUrl,
    "Signs as if this were the upstream's `url`. Use it for a provider behind a load balancer.",
    { flag: "sign-url" },
  ),
  clockOffsetSeconds,
  emptyToken: setting(boolean, "Sends an empty `oauth_token` on two-legged requests.", {
    default: false,
  }),
  sortOrder: setting(oneOf(SORT_ORDERS), "Says how the provider sorts parameters.", {
    default: "rfc",
  }),
  phpParameters: setting(
    z.preprocess(
      readBoolean,
      z.union([z.boolean(), z.enum(["query", "last"])], {
        error: 'Use true, false, "query" or "last".',
      }),
    ),
    'Signs parameters as PHP parses them. With `true`, the last of a repeated name wins, `a[]` becomes `a[0]`, dots and spaces in names become `_`, and a body\'s fields count only on POST. With `rest_route` in the query, the path is signed without its final slash, as WordPress does. `"query"` parses only the query that way. `"last"` keeps each name as it is written, and signs its last value.',
    { default: false },
  ),
  signMultipart: setting(
    boolean,
    "Signs up to 1,000 text fields of a multipart body, and none of its files.",
    { default: false },
  ),
  escapeQuery: setting(
    boolean,
    "Sends `+` in the query as `%20`, and any `=` after a field's first as `%3D`.",
    { default: false },
  ),
  normalizePath: setting(
    boolean,
    "Signs the path as Laminas does, for Magento up to 2.4.6. Escapes of letters, digits and `-._~:@&=+$,/;%` are decoded, and `!*'[]` are escaped.",
    { default: false },
  ),
  login: setting(
    orFalse(loginSchema),
    "Says how `countersign login` gets a token. `false` switches off a preset's login.",
  ),
});

export type OAuth1Input = z.output<typeof oauth1Schema>;
