import { isHttpUrl } from "../../http/url.js";
import { section, setting } from "./setting.js";
import { boolean, milliseconds, oneOf, port, text } from "./values.js";

/** A native app's callback has a scheme of its own, as in `com.example.app://callback` (RFC 8252). */
const APP_URL = /^(?!https?:)[a-z][a-z\d+.-]*:\/\S*$/i;

/** Some providers take the name under which an address is registered, such as `My_App-prod`. */
const REGISTERED_NAME = /^(?=.*[-_])[\w-]+$/;

const registeredUrl = text
  .trim()
  .refine(
    (value) =>
      isHttpUrl(value) ||
      REGISTERED_NAME.test(value) ||
      (APP_URL.test(value) && URL.canParse(value)),
    "Use a whole URL that starts with https://, http:// or your app's own scheme, or a registered name such as My_App-prod.",
  )
  .refine((value) => !value.includes("#"), "A callback has no fragment. Leave out the #.");
const path = text.regex(/^\/[\w./~-]*$/, 'Use a plain path such as "/callback".');

export const callback = section({
  url: setting(
    registeredUrl,
    "Gives the registered address or its name, byte for byte, in place of `https`, `host`, `port` and `path`. Countersign serves it if it is on loopback. Otherwise `login` asks for the address that the browser ended on.",
  ),
  https: setting(boolean, "Serves the callback with a certificate from the local CA.", {
    default: false,
  }),
  host: setting(
    oneOf(["127.0.0.1", "localhost"]),
    "Names this machine in the callback URL. Where 127.0.0.1 cannot be bound, `::1` takes its place.",
    { default: "127.0.0.1" },
  ),
  port: setting(port, "Sets the callback's port. `0` picks a free one.", { default: 0 }),
  path: setting(path, "Sets the path of the callback URL.", { default: "/callback" }),
  text: setting(text, "Sets the plain text that the browser shows after a login.", {
    default: "You are logged in. You can close this tab.",
  }),
  timeoutMs: setting(milliseconds, "Limits the wait for the user. `0` waits for ever.", {
    default: 5 * 60_000,
  }),
});
