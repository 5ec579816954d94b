/** A command may start any client, so it gets what all of them need. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expandHome } from "../../platform/home.js";
import { packageFile } from "../../platform/package-files.js";
import type { Client, Setup, Variables } from "./client.js";
import { javaVariables } from "./java.js";
import { bundleWith, readIfPresent } from "./trust.js";

const PHP_TRUST_SETTINGS = ["curl.cainfo", "openssl.cafile"];
const PHP_TIMEOUT_MS = 10_000;

export const CLIENTS: readonly Client[] = [
  { name: "most clients", bundleVariables: ["SSL_CERT_FILE"], variables: commonVariables },
  { name: "curl", bundleVariables: ["CURL_CA_BUNDLE"], variables: curlVariables },
  { name: "git", bundleVariables: ["GIT_SSL_CAINFO"] },
  { name: "Python's requests", bundleVariables: ["REQUESTS_CA_BUNDLE"] },
  { name: "Python's httplib2", bundleVariables: ["HTTPLIB2_CA_CERTS"] },
  { name: "Deno", bundleVariables: ["DENO_CERT"], variables: denoVariables },
  { name: "Node", bundleVariables: ["NODE_EXTRA_CA_CERTS"], variables: nodeVariables },
  { name: "Perl's LWP", variables: perlVariables },
  { name: "wget", variables: wgetVariables },
  { name: "PHP's curl", variables: phpVariables },
  { name: "Java", variables: javaVariables },
];

function commonVariables({ proxy, authority, save }: Setup): Variables {
  const url = proxyAddress(proxy);
  return {
    HTTP_PROXY: url,
    HTTPS_PROXY: url,
    http_proxy: url,
    https_proxy: url,
    COUNTERSIGN_CA_FILE: save("ca.pem", authority),
  };
}

export function proxyAddress(proxy: URL): string {
  return proxy.href.replace(/\/$/, "");
}

/** Returns the variables for curl, which on Windows reads no CURL_CA_BUNDLE. */
function curlVariables({ own, bundle, save }: Setup): Variables {
  // Windows's curl also wants a revocation list, which a local CA lacks.
  if (process.platform !== "win32") return {};
  const ownFile = [own.CURL_HOME, own.HOME, own.USERPROFILE, own.APPDATA]
    .flatMap((folder) => (folder ? [join(folder, ".curlrc"), join(folder, "_curlrc")] : []))
    .find((file) => existsSync(file));
  const settings = `${readIfPresent(ownFile)}\ncacert = ${doubleQuoted(bundle)}\nssl-no-revoke\n`;
  return { CURL_HOME: dirname(save("curl/_curlrc", settings)) };
}

function nodeVariables({ own }: Setup): Variables {
  const preload = fileURLToPath(packageFile("dist/cli/node-preload.cjs"));
  return {
    NODE_USE_ENV_PROXY: "1",
    NODE_OPTIONS: `--require ${doubleQuoted(preload)} ${own.NODE_OPTIONS ?? ""}`.trimEnd(),
  };
}

/** Unsets NODE_EXTRA_CA_CERTS for Deno. */
function denoVariables({ words: [command = ""] }: Setup): Variables {
  // With it set, `node:https` ends a program that lacks `--allow-sys=ca`.
  return /^deno(?:\.exe)?$/i.test(basename(command)) ? { NODE_EXTRA_CA_CERTS: undefined } : {};
}

/** Returns the variables for Perl's LWP. */
function perlVariables(setup: Setup): Variables {
  // HTTPS_CA_FILE is left as it is, since setting it stops LWP from checking host names.
  const { PERL_LWP_SSL_CA_FILE, HTTPS_CA_FILE } = setup.own;
  return {
    PERL_LWP_ENV_PROXY: "1",
    PERL_LWP_SSL_CA_FILE: bundleWith(setup, "perl", [PERL_LWP_SSL_CA_FILE || HTTPS_CA_FILE]),
  };
}

/** Returns the variables for Wget. */
function wgetVariables(setup: Setup): Variables {
  // Its files win over the proxy variables, and a later line wins over an earlier one.
  const { own, proxy, save } = setup;
  const ownSettings = readIfPresent(own.WGETRC || join(homedir(), ".wgetrc"));
  const inEffect = `${readIfPresent(own.SYSTEM_WGETRC || "/etc/wgetrc")}\n${ownSettings}`;
  const ownBundle = [...inEffect.matchAll(/^\s*ca[-_]?certificate\s*=\s*(.*\S)/gim)].at(-1)?.[1];
  const settings = [
    ownSettings,
    "use_proxy = on",
    "no_proxy =",
    `http_proxy = ${proxy}`,
    `https_proxy = ${proxy}`,
    `ca_certificate = ${bundleWith(setup, "wget", [ownBundle && expandHome(ownBundle)])}`,
  ];
  return { WGETRC: save("wgetrc", `${settings.join("\n")}\n`) };
}

/** Returns the variables for PHP. */
function phpVariables(setup: Setup): Variables {
  // libcurl reads the proxy variables, but only the curl command reads CURL_CA_BUNDLE.
  const bundle = doubleQuoted(bundleWith(setup, "php", phpBundles(setup)));
  const settings = PHP_TRUST_SETTINGS.map((name) => `${name} = ${bundle}\n`).join("");
  const folder = dirname(setup.save("php/countersign.ini", settings));
  // An empty entry in the list stands for PHP's own folder, and an empty list for no folder.
  const { PHP_INI_SCAN_DIR: ownFolders } = setup.own;
  return {
    PHP_INI_SCAN_DIR: ownFolders === "" ? folder : `${ownFolders ?? ""}${delimiter}${folder}`,
  };
}

/** Asks PHP for its CA bundles, since only PHP knows which ini files it reads. */
function phpBundles({ words: [command = ""], own }: Setup): string[] {
  const php = /^php[\d.]*(?:\.exe)?$/i.test(basename(command)) ? command : "php";
  const script = PHP_TRUST_SETTINGS.map((name) => `echo PHP_EOL, ini_get('${name}');`).join("");
  const { stdout } = spawnSync(php, ["-r", script], { env: own, timeout: PHP_TIMEOUT_MS });
  return stdout?.toString().split(/\r?\n/).slice(-PHP_TRUST_SETTINGS.length) ?? [];
}

/** Quotes a path in the way that NODE_OPTIONS, php.ini and curl's own file all read. */
function doubleQuoted(path: string): string {
  return `"${path.replace(/["\\]/g, "\\$&")}"`;
}
