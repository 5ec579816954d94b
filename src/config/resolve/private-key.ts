import type { KeyObject } from "node:crypto";
import { SigningError } from "../../http/signing-error.js";
import { isKeyText } from "../../keys/key-text.js";
import type { PrivateKeySource } from "../../keys/private-key.js";
import type { OAuth1Input } from "../schema/oauth1.js";
import type { Section } from "./section.js";

export function readPrivateKey(
  input: Pick<OAuth1Input, "privateKey" | "privateKeyFile" | "passphrase">,
  section: Section,
  load: (source: PrivateKeySource) => KeyObject,
): KeyObject | undefined {
  const { privateKey, privateKeyFile, passphrase } = input;
  const setting = section.at(privateKeyFile ? "privateKeyFile" : "privateKey");
  if (privateKey && privateKeyFile)
    return setting.problem("privateKey is set too. Keep one of them.");
  if (privateKeyFile && isKeyText(privateKeyFile))
    return setting.problem("This is a key and not a path. Set it as privateKey.");
  if (section.at("passphrase").hasProblem) return undefined;
  try {
    if (privateKeyFile) return load({ file: section.files.track(privateKeyFile), passphrase });
    return privateKey ? load({ key: privateKey, passphrase }) : undefined;
  } catch (error) {
    if (!(error instanceof SigningError)) throw error;
    return (error.code === "key_passphrase" ? section.at("passphrase") : setting).problem(
      error.message,
    );
  }
}
