/**
 * `run` has each Node process of its command load this first. Node reads the proxy variables only
 * from 22.21 and 24 on, and even then not for an agent that the app made itself.
 *
 * It must run on an old Node too, so it is built on its own, and imports only pure functions.
 */
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { isIP, type Socket } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import tls from "node:tls";
import { withoutBrackets } from "../../http/url.js";
import { joinHostAndPort } from "../../net/endpoint.js";

type Connected = (error: Error | null, socket?: Socket) => void;
type Secure = (tunnel: Socket) => Socket;

interface Target
  extends Pick<https.RequestOptions, "host" | "port" | "socketPath" | "ca" | "timeout"> {
  readonly socket?: Socket;
}

interface Agent {
  /** Set where Node itself sends this agent's requests to a proxy. */
  readonly options?: { readonly proxyEnv?: unknown };
  createConnection(target: Target, done?: Connected): Socket | undefined;
}

interface FetchTarget {
  readonly protocol: string;
  readonly hostname: string;
  readonly port: string;
}

type Dispatcher = new (options: { connect(target: FetchTarget, done: Connected): void }) => object;

const GLOBAL_DISPATCHER = Symbol.for("undici.globalDispatcher.1");

// Deno obeys NODE_OPTIONS too. It uses the proxy by itself, and ends a program that reads a
// variable without permission.
const { http_proxy: proxyUrl, COUNTERSIGN_CA_FILE: caFile } = process.versions.deno
  ? {}
  : process.env;
if (proxyUrl && caFile) {
  const proxy = new URL(proxyUrl);
  divertAgents(http.Agent.prototype as object as Agent, proxy, caFile);
  divertAgents(https.Agent.prototype as object as Agent, proxy, caFile);
  if (!process.allowedNodeEnvironmentFlags.has("--use-env-proxy")) divertFetch(proxy);
}

function divertAgents(prototype: Agent, proxy: URL, caFile: string): void {
  const connect = prototype.createConnection;
  const isSecure = prototype === (https.Agent.prototype as object);
  prototype.createConnection = function (...args) {
    const [given, done] = args;
    if (typeof given !== "object" || !done) return connect.apply(this, args);
    // An app's own list of authorities replaces NODE_EXTRA_CA_CERTS.
    const target = given.ca ? { ...given, ca: [given.ca, readFileSync(caFile)].flat() } : given;
    const isForProxy = target.host === proxy.hostname && String(target.port) === proxy.port;
    if (isForProxy || target.socketPath || target.socket || this.options?.proxyEnv)
      return connect.call(this, target, done);
    const secure = (socket: Socket) => connect.call(this, { ...target, socket }) ?? socket;
    openTunnel(proxy, target, isSecure ? secure : undefined, (error, socket) =>
      done(error, socket?.setTimeout(target.timeout ?? 0)),
    );
    return undefined;
  };
}

/** Sends the requests of `fetch` through the proxy. */
function divertFetch(proxy: URL): void {
  // Node does not export the class behind fetch, so it is taken from the instance that fetch uses.
  // Reading this makes Node load fetch, and set its dispatcher.
  if (typeof Headers === "undefined") return;
  const Dispatcher: Dispatcher | undefined = Reflect.get(
    globalThis,
    GLOBAL_DISPATCHER,
  )?.constructor;
  if (Dispatcher === undefined) return;
  const connect = ({ protocol, hostname, port }: FetchTarget, done: Connected): void => {
    const isSecure = protocol === "https:";
    const host = withoutBrackets(hostname);
    // Server Name Indication takes no addresses (RFC 6066 section 3).
    const servername = isIP(host) ? undefined : host;
    const secure = (socket: Socket) => tls.connect({ socket, host, servername });
    const target = { host, port: port || (isSecure ? 443 : 80) };
    openTunnel(proxy, target, isSecure ? secure : undefined, done);
  };
  Reflect.set(globalThis, GLOBAL_DISPATCHER, new Dispatcher({ connect }));
}

function openTunnel(
  proxy: URL,
  { host, port }: Target,
  secure: Secure | undefined,
  done: Connected,
): void {
  const authority = joinHostAndPort(String(host), Number(port));
  const headers: http.OutgoingHttpHeaders = { Host: authority };
  if (proxy.password) {
    const credentials = Buffer.from(percentDecode(`${proxy.username}:${proxy.password}`));
    headers["Proxy-Authorization"] = `Basic ${credentials.toString("base64")}`;
  }
  const address = { host: proxy.hostname, port: proxy.port, agent: new http.Agent() };
  http
    .request({ ...address, method: "CONNECT", path: authority, headers })
    .on("connect", ({ statusCode, headers }, socket) => {
      if (statusCode === 200) return secure ? shakeHands(socket, secure, done) : done(null, socket);
      socket.destroy();
      const reason = headers["countersign-error"] ?? statusCode;
      done(new Error(`The proxy did not connect to ${authority} (${reason}).`));
    })
    .on("error", done)
    .end();
}

/** Starts TLS, and waits for the handshake, since a new Node drops a socket with bytes waiting. */
function shakeHands(tunnel: Socket, secure: Secure, done: Connected): void {
  try {
    const secured = secure(tunnel).once("error", done);
    secured.once("secureConnect", () => done(null, secured.off("error", done)));
  } catch (error) {
    tunnel.destroy();
    done(error as Error);
  }
}
