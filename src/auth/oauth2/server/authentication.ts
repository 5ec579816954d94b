import { readFile } from "node:fs/promises";
import type { ClientAuth } from "../../../config/schema/steps.js";
import type { OAuth2Settings } from "../../../config/types.js";
import { encodeText } from "../../../http/encoding.js";
import type { Pair } from "../../../http/message.js";
import { cannotRead } from "../../../platform/text-file.js";
import { TokenError } from "../../errors.js";
import { createAssertion } from "./assertion.js";

/** One that is undefined is left out. */
export type Fields = Readonly<Record<string, string | undefined>>;

export interface Authentication {
  readonly headers: readonly Pair[];
  readonly fields: Fields;
}

const JWT_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

/** Returns what proves who the client is (RFC 6749 section 2.3, RFC 7523 section 2.2 and RFC 8705). */
export async function authenticate(
  settings: OAuth2Settings,
  clientAuth: ClientAuth,
  tokenUrl: string,
): Promise<Authentication> {
  const { clientId, clientSecret } = settings;
  if (clientAuth === "basic" || clientAuth === "basic_raw") {
    const pair = [clientId ?? "", clientSecret ?? ""].map(
      clientAuth === "basic" ? formEncode : String,
    );
    const basic = `Basic ${Buffer.from(pair.join(":")).toString("base64")}`;
    return { headers: [["Authorization", basic]], fields: {} };
  }
  const fields = {
    client_id: clientId,
    client_secret: clientAuth === "post" ? clientSecret : undefined,
    ...(clientAuth.endsWith("_jwt") && {
      client_assertion_type: JWT_ASSERTION,
      client_assertion: await clientAssertionFor(settings, tokenUrl),
    }),
  };
  return { headers: [], fields };
}

async function clientAssertionFor(settings: OAuth2Settings, tokenUrl: string): Promise<string> {
  const { clientAssertion, clientAssertionFile: path = "" } = settings;
  if (clientAssertion) return createAssertion(clientAssertion, settings, tokenUrl);
  const fail = (cause: string): never => {
    throw new TokenError("invalid_settings", `clientAssertionFile gives no assertion. ${cause}`);
  };
  const text = await readFile(path, "utf8").catch((error) => fail(cannotRead(path, error)));
  // Only a token may leave this machine, and never a key file that was named by mistake.
  return /^\s*([\w-]+(?:\.[\w-]+){2,4})\s*$/.exec(text)?.[1] ?? fail(`${path} must hold one JWT.`);
}

/** Returns whether `basic` escapes a character of the ID or the secret, which `basic_raw` does not. */
export function basicEscapes({ clientId = "", clientSecret = "" }: OAuth2Settings): boolean {
  return [clientId, clientSecret].some((text) => formEncode(text) !== text);
}

/** Escapes only what a form must, since many servers compare the ID and secret without decoding them. */
function formEncode(text: string): string {
  return encodeText(text).replaceAll("%20", "+").replaceAll("%2A", "*");
}
