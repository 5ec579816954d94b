/** Java reads system properties instead of the proxy variables, and a key store instead of PEM. */
import { existsSync, realpathSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { note } from "../output.js";
import type { Setup, Variables } from "./client.js";
import { readTrustStore, STORE_PASSWORD, writeTrustStore } from "./java-trust-store.js";
import { bytesIfPresent } from "./trust.js";

const TRUST_STORE = "javax.net.ssl.trustStore";
const JAVA = process.platform === "win32" ? "java.exe" : "java";

export function javaVariables(setup: Setup): Variables {
  const { proxy, own, words, trusted, save } = setup;
  // These win over JAVA_TOOL_OPTIONS, in this order. Start scripts put JAVA_OPTS on the command line.
  const stronger = propertiesIn([
    ...splitOptions(own.JDK_JAVA_OPTIONS),
    ...splitOptions(own.JAVA_OPTS),
    ...words,
    ...splitOptions(own._JAVA_OPTIONS),
  ]);
  const inEffect = new Map([...propertiesIn(splitOptions(own.JAVA_TOOL_OPTIONS)), ...stronger]);
  const properties = Object.entries({
    "http.proxyHost": proxy.hostname,
    "http.proxyPort": proxy.port,
    "https.proxyHost": proxy.hostname,
    "https.proxyPort": proxy.port,
    // Unless this is empty, Java goes around the proxy for loopback.
    "http.nonProxyHosts": "",
    [TRUST_STORE]: save(
      "truststore.jks",
      writeTrustStore(trusted, ownAuthorities(setup, inEffect)),
    ),
    [`${TRUST_STORE}Type`]: "JKS",
    [`${TRUST_STORE}Password`]: STORE_PASSWORD,
  });
  const options = properties.map(([name, value]) => quoteOption(`-D${name}=${value}`));
  // Java announces each of these variables, so the strongest is set only where it is needed.
  const isOverridden = properties.some(([name]) => stronger.has(name));
  const names = isOverridden ? ["JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS"] : ["JAVA_TOOL_OPTIONS"];
  return Object.fromEntries(names.map((name) => [name, [own[name], ...options].join(" ").trim()]));
}

function ownAuthorities(setup: Setup, properties: ReadonlyMap<string, string>): Buffer[] {
  const named = properties.get(TRUST_STORE);
  const store = bytesIfPresent(named ?? defaultStore(setup));
  const authorities = readTrustStore(store, properties.get(`${TRUST_STORE}Password`));
  if (named && authorities.length === 0) {
    note(
      `No certificate could be read from Java's trust store ${named}, so under run Java trusts only the usual authorities. Check its path and ${TRUST_STORE}Password.`,
    );
  }
  return authorities;
}

/**
 * Returns the store of the Java that will most likely run, where a company may have added its CA.
 */
function defaultStore({ words: [command = ""], own }: Setup): string | undefined {
  const programs = [
    ...(basename(command) === JAVA ? [command] : []),
    ...(own.JAVA_HOME ? [join(own.JAVA_HOME, "bin", JAVA)] : []),
    ...(own.PATH ?? "").split(delimiter).map((folder) => join(folder, JAVA)),
  ];
  const program = programs.find((path) => existsSync(path));
  if (program === undefined) return undefined;
  const home = dirname(dirname(realpathSync(program)));
  return ["lib", "jre/lib"]
    .flatMap((lib) => ["jssecacerts", "cacerts"].map((name) => join(home, lib, "security", name)))
    .find((path) => existsSync(path));
}

function propertiesIn(options: readonly string[]): Map<string, string> {
  const definitions = options.flatMap((option): [string, string][] => {
    const [, name, value = ""] = /^-D([^=]+)=?(.*)$/s.exec(option) ?? [];
    return name ? [[name, value]] : [];
  });
  return new Map(definitions);
}

/**
 * Splits a variable into JVM options. The JVM knows both kinds of quotes, anywhere in an option,
 * and no escapes.
 */
function splitOptions(text = ""): string[] {
  const options = text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return options.map((option) => option.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}

function quoteOption(option: string): string {
  return /[\s'"]/.test(option) ? `"${option.replaceAll('"', `"'"'"`)}"` : option;
}
