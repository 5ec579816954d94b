/** A small shop's API that verifies every signature, and under /v2 every token. */

import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { decodeForm } from "../http/form.js";
import { toPairs } from "../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { WireRequest } from "../http/message.js";
import { isWithin, splitTarget } from "../http/url.js";
import { errorMessage } from "../platform/errors.js";
import { TokenIssuer } from "./oauth2.js";
import { type DemoResponse, form, json } from "./responses.js";
import { ThreeLegged } from "./three-legged.js";
import { Problem, Verifier } from "./verifier.js";

export interface DemoProvider {
  readonly origin: string;
  close(): void;
}

/** The API under /legacy sits behind a load balancer, and so takes this for its own address. */
const PUBLIC_ORIGIN = "https://shop.example";

const ORDERS = [
  { id: 1001, status: "open", item: "Fountain pen", total: "48.00" },
  { id: 1002, status: "shipped", item: "Sealing wax", total: "9.50" },
  { id: 1003, status: "open", item: "Blotting paper", total: "4.25" },
];

export async function startProvider(): Promise<DemoProvider> {
  const verifier = new Verifier();
  const flow = new ThreeLegged(verifier);
  const issuer = new TokenIssuer();

  function route(request: WireRequest): DemoResponse {
    if (request.path === "/oauth/request_token") return flow.requestToken(request);
    if (request.path === "/oauth/authorize") return flow.authorize(request);
    if (request.path === "/oauth/access_token") return flow.accessToken(request);
    if (request.path === "/oauth2/token") return issuer.issue(request);
    if (isWithin(request.path, "/v2"))
      return issuer.refuse(request) ?? serveApi(request, { token: "verified" });
    const asSeen = request.path.startsWith("/legacy/")
      ? { ...request, origin: PUBLIC_ORIGIN }
      : request;
    verifier.check(asSeen, (token) => flow.secretOf(token));
    return serveApi(request, { signature: "verified" });
  }

  const server = createServer(async (request, response) => {
    const { status, headers, body } = await read(request).then(route).catch(refusal);
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

async function read(request: IncomingMessage): Promise<WireRequest> {
  return {
    method: request.method ?? "",
    origin: `http://${request.headers.host}`,
    ...splitTarget(request.url ?? ""),
    headers: toPairs(request.rawHeaders),
    body: await buffer(request),
  };
}

function serveApi(
  { method, path, query = "", headers, body }: WireRequest,
  proof: object,
): DemoResponse {
  const resource = path.replace(/^\/(?:v[12]|legacy)/, "");
  if (resource === "/me" || resource === "/") return json({ ...proof, screen_name: "demo" });
  if (resource !== "/orders") return json({ ...proof, error: "Try /orders or /me." }, 404);
  if (method === "GET") {
    const status = new Map(decodeForm(query)).get("status");
    return json({
      ...proof,
      orders: ORDERS.filter((order) => !status || order.status === status),
    });
  }
  const isForm = mediaTypeOf(headers) === FORM_TYPE;
  const received = isForm
    ? Object.fromEntries(decodeForm(body?.toString("latin1") ?? ""))
    : body?.toString();
  return json({ ...proof, received });
}

function refusal(error: unknown): DemoResponse {
  if (!(error instanceof Problem)) return json({ error: errorMessage(error) }, 400);
  const response = form(error.fields, 401);
  return { ...response, headers: { ...response.headers, "WWW-Authenticate": "OAuth" } };
}
