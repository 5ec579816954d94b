/** Runs unchanged SDKs, with their real URLs, against an https provider on loopback. */
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { fileURLToPath } from "node:url";
import { createAuthority, createKey, createLeaf } from "../../src/keys/certificates.js";
import { cli } from "../fixtures/cli.js";
import { tempFolder, write } from "../fixtures/files.js";
import { startUpstream } from "../fixtures/servers.js";

export const sdkApp = (name) => fileURLToPath(new URL(`sdk-apps/${name}`, import.meta.url));

/** Starts a server that has a certificate for every host name, from a CA of its own. */
export async function startSites(handle) {
  const [authority, key] = await Promise.all([createAuthority(), createKey()]);
  const SNICallback = (name, done) =>
    createLeaf(authority, key, name).then((leaf) => done(null, createSecureContext(leaf)), done);
  const server = await startUpstream(handle, { tls: { SNICallback } });
  const caFile = join(tempFolder({ "ca.pem": authority.cert }), "ca.pem");
  return { ...server, reach: { connectTo: `127.0.0.1:${server.port}`, tls: { caFile } } };
}

/**
 * Makes a project whose upstreams all connect to `sites`, and which refuses every other host.
 * Returns a function that runs a command there, with the `options` that it uses.
 */
export function projectFor(sites, config, env = {}, files = {}) {
  const cwd = tempFolder(files);
  const upstreams = Object.entries(config.upstreams).map(([name, upstream]) => [
    name,
    { ...upstream, ...sites.reach },
  ]);
  write(join(cwd, "proxy.config.json"), {
    ...config,
    unmatched: "deny",
    upstreams: Object.fromEntries(upstreams),
  });
  const options = { cwd, env };
  return Object.assign((...args) => cli(args, options), { options });
}
