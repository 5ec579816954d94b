/**
 * The client that the MCP conformance suite runs for each scenario. It knows nothing of OAuth: it
 * sends plain JSON-RPC through the proxy, and runs the `login` that the proxy or its log asks for.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { startProxy } from "../../dist/index.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const MAX_LOGINS = 3;
/** This scenario expects a client whose ID is the address of its metadata. */
const CLIENT_IDS = { "auth/basic-cimd": "https://conformance-test.local/client-metadata.json" };

const scenario = process.env.MCP_CONFORMANCE_SCENARIO;
const given = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");
const oauth2 = {
  clientId: given.client_id ?? CLIENT_IDS[scenario],
  clientSecret: given.client_secret,
  privateKey: given.private_key_pem,
  grant: scenario.includes("client-credentials") ? "client_credentials" : undefined,
};
const stateDir = mkdtempSync(join(process.cwd(), "client-"));
const config = join(stateDir, "proxy.config.json");
const upstreams = { api: { url: process.argv[2], oauth2 } };
writeFileSync(config, JSON.stringify({ listen: { port: 0 }, dashboard: false, upstreams }));

let onLine = () => {};
const log = (fields, message) => fields.status && onLine(message);
const logger = { isLevelEnabled: () => true, info: log, warn: log };
const proxy = await startProxy({ config, stateDir, logger });

/** Runs `login` with a browser that follows the redirects. */
async function logIn(scope) {
  const flags = ["--no-browser", "--config", config, ...(scope ? ["--add-scope", scope] : [])];
  const login = spawn(process.execPath, [MAIN, "login", "api", ...flags], {
    env: { ...process.env, COUNTERSIGN_STATE_DIR: stateDir },
    stdio: ["ignore", "pipe", "inherit"],
  });
  createInterface(login.stdout).on("line", (line) => /^ +http/.test(line) && fetch(line.trim()));
  const [code] = await once(login, "close");
  if (code !== 0) throw new Error("The login failed.");
}

let logins = 0;
async function call(method, params) {
  const logged = new Promise((resolve) => {
    onLine = (line) => / POST api \/? /.test(line) && resolve(line);
  });
  const response = await fetch(`${proxy.url}/api`, {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "application/json, text/event-stream" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
  });
  const [body, line] = [await response.text(), await logged];
  if (response.ok && body.includes('"result"')) return;
  const advice = /Run: countersign login api(?: --add-scope "?([^"]+)"?)? --config /.exec(line);
  if (!advice || ++logins > MAX_LOGINS) throw new Error(line);
  await logIn(advice[1]);
  await call(method, params);
}

try {
  const clientInfo = { name: "plain-json-rpc", version: "1" };
  await call("initialize", { protocolVersion: "2025-11-25", capabilities: {}, clientInfo });
  await call("tools/list", {});
  await call("tools/call", { name: "test-tool", arguments: {} });
} finally {
  await proxy.close();
}
