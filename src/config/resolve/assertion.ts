import { createHash, createSecretKey, type KeyObject, X509Certificate } from "node:crypto";
import type { JwtAlgorithm } from "../../keys/jwt-algorithms.js";
import { algorithmsFor, describeKey } from "../../keys/jwt-algorithms.js";
import { loadAnyPrivateKey } from "../../keys/private-key.js";
import { errorCode } from "../../platform/errors.js";
import { SettingError } from "../problems.js";
import type { ConfigFiles } from "../read/files.js";
import { assertionSchema, type OAuth2Input } from "../schema/oauth2.js";
import { withDefaults } from "../schema/setting.js";
import type { ClientAuth } from "../schema/steps.js";
import type { AssertionSettings, OAuth2Settings } from "../types.js";
import { readPrivateKey } from "./private-key.js";
import type { Section } from "./section.js";

type Assertions = Pick<
  OAuth2Settings,
  "grantAssertion" | "clientAssertion" | "clientAssertionFile"
>;

/** Describes the JWTs that this grant and this client authentication call for. */
export function resolveAssertions(
  input: OAuth2Input,
  clientAuths: readonly ClientAuth[],
  section: Section,
): Assertions {
  const [clientAuth = clientAuths[0] ?? "none", otherKind] = new Set(
    clientAuths.filter((name) => name.endsWith("_jwt")),
  );
  if (otherKind) section.at("steps").problem(`Use ${clientAuth} or ${otherKind}, but not both.`);
  const isGrant = input.grant === "jwt_bearer";
  const signsAsClient = clientAuth === "private_key_jwt" && !input.clientAssertionFile;
  const privateKey = requireKey(input, isGrant || signsAsClient, clientAuth, section);
  const secret =
    clientAuth === "client_secret_jwt" && input.clientSecret
      ? createSecretKey(Buffer.from(input.clientSecret))
      : undefined;
  const clientKey = signsAsClient ? privateKey : secret;
  // Where there are two, `assertion` describes the grant's, and the client's says only who it is.
  const { algorithm, keyId, audience } = input.assertion ?? {};
  const ofClient = isGrant
    ? { ...input, assertion: secret ? { audience } : { algorithm, keyId, audience } }
    : input;
  return {
    grantAssertion:
      isGrant && privateKey ? resolveAssertion(input, privateKey, section) : undefined,
    clientAssertion: clientKey && resolveAssertion(ofClient, clientKey, section),
    clientAssertionFile: locateAssertionFile(input, clientAuth, section.at("clientAssertionFile")),
  };
}

/** Returns the file's absolute path. The platform replaces the file often, so it is not watched. */
function locateAssertionFile(
  { clientAssertionFile: file }: OAuth2Input,
  clientAuth: ClientAuth,
  setting: Section,
): string | undefined {
  if (!file) return undefined;
  if (/^eyJ[\w-]+\.[\w-]+\./.test(file))
    return setting.problem("This is an assertion and not a path. Name the file that holds it.");
  if (clientAuth === "private_key_jwt") return setting.attempt(() => setting.files.locate(file));
  return setting.problem(
    `With clientAuth ${clientAuth}, nothing uses this file. Remove it, or remove clientSecret and clientAuth.`,
  );
}

function requireKey(
  input: OAuth2Input,
  isNeeded: boolean,
  clientAuth: ClientAuth,
  section: Section,
): KeyObject | undefined {
  const setting = section.at(input.privateKey ? "privateKey" : "privateKeyFile");
  const isGiven = Boolean(input.privateKey || input.privateKeyFile);
  if (isGiven && !isNeeded) {
    if (input.clientAssertionFile)
      return setting.problem("clientAssertionFile is set too. Keep one of them.");
    return setting.problem(
      `With clientAuth ${clientAuth}, nothing uses this key. Remove it, or set "clientAuth": "private_key_jwt".`,
    );
  }
  if (isGiven) return readPrivateKey(input, section, loadAnyPrivateKey);
  const isExplained = ["serviceAccountFile", "privateKey"].some(
    (name) => section.at(name).hasProblem,
  );
  if (!isNeeded || isExplained) return undefined;
  const user = input.grant === "jwt_bearer" ? "The jwt_bearer grant" : "private_key_jwt";
  return setting.problem(`${user} needs a key. Set privateKeyFile or privateKey.`);
}

function resolveAssertion(
  input: OAuth2Input,
  key: KeyObject,
  section: Section,
): AssertionSettings | undefined {
  const { assertion = {}, clientId, certificateFile } = input;
  const algorithm = chooseAlgorithm(input, key, section);
  const thumbprint =
    certificateFile && key.type === "private"
      ? section
          .at("certificateFile")
          .attempt(() => thumbprintOf(certificateFile, key, section.files))
      : undefined;
  return (
    algorithm && {
      ...withDefaults(assertionSchema, assertion),
      key,
      algorithm,
      keyId: assertion.keyId || undefined,
      thumbprint,
      issuer: assertion.issuer || clientId,
      subject: (assertion.subject ?? clientId ?? assertion.issuer) || undefined,
      audience: assertion.audience || input.issuer || "{tokenUrl}",
      claims: assertion.claims ?? {},
    }
  );
}

function chooseAlgorithm(
  { assertion, privateKey }: OAuth2Input,
  key: KeyObject,
  section: Section,
): JwtAlgorithm | undefined {
  const possible = algorithmsFor(key);
  if (possible.length === 0) {
    return section
      .at(privateKey ? "privateKey" : "privateKeyFile")
      .problem(
        `This is ${describeKey(key)}, which cannot sign a JWT. Use RSA with 2048 bits or more, or EC on P-256, P-384 or P-521.`,
      );
  }
  const wanted = [assertion?.algorithm ?? possible].flat();
  return (
    wanted.find((name) => possible.includes(name)) ??
    section
      .at("assertion", "algorithm")
      .problem(
        `${wanted.join(", ")} cannot be made with ${describeKey(key)}. Use ${possible.join(", ")}, or another key.`,
      )
  );
}

function thumbprintOf(file: string, key: KeyObject, files: ConfigFiles): string {
  const certificate = readCertificate(file, files);
  if (certificate.checkPrivateKey(key)) {
    return createHash("sha256").update(certificate.raw).digest("base64url");
  }
  throw new SettingError("This certificate belongs to another key. Name the private key's own.");
}

function readCertificate(file: string, files: ConfigFiles): X509Certificate {
  const bytes = files.bytes(file);
  try {
    return new X509Certificate(bytes);
  } catch (error) {
    throw new SettingError(
      `No certificate can be read from ${files.locate(file)} (${errorCode(error)}). Name one in PEM or DER form.`,
    );
  }
}
