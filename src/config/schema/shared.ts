/** The settings that both schemes have. Each flag goes to the scheme that the upstream uses. */

import { type Declared, setting } from "./setting.js";
import { integer, text, textMap } from "./values.js";

export const keySettings = {
  privateKey: setting(text, "Gives the private key as PEM text or base64.", {
    secret: true,
    flag: "private-key",
  }),
  privateKeyFile: setting(
    text,
    "Names the private key's file: PEM, DER or PKCS#12. OAuth 1 takes an RSA key, and OAuth 2 an RSA or EC key.",
    { flag: "private-key-file", init: true },
  ),
  passphrase: setting(text, "Opens the private key.", {
    secret: true,
    flag: "passphrase",
    init: true,
  }),
};

export const clockOffsetSeconds = setting(
  integer(-(2 ** 31), 2 ** 31),
  "Adds seconds to this machine's clock, for the timestamps that are signed.",
  { default: 0, flag: "clock-offset-seconds" },
);

/** Declares a map of extra parameters, any of which may be a secret. */
export function parameters(destination: string): Declared<typeof textMap> {
  return setting(textMap, `Adds parameters to ${destination}.`, { secret: "entries" });
}
