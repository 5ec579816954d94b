/** A provider that verifies each request with the oauth-1.0a package, and fails when it is told to. */
import { createHash, createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import OAuth from "oauth-1.0a";

/** Each config has its own secrets, so a request that mixes two configs does not verify. */
export function credentialsOf(generation) {
  return {
    consumerKey: `key-${generation}`,
    consumerSecret: `consumer secret ${generation}`,
    token: `token-${generation}`,
    tokenSecret: `token secret ${generation}`,
  };
}

export const FAULTS = {
  reset: (response) => response.socket.resetAndDestroy(),
  garbage: (response) => response.socket.end("not HTTP\r\n"),
  "half-response": (response) =>
    response.writeHead(200, { "Content-Length": 100 }).write("part", () => response.destroy()),
  silence: () => {},
};

export function* gigabyte(hash) {
  const block = Buffer.alloc(65_536, "0123456789abcdef");
  for (let index = 0; index < 16_384; index++) {
    const chunk = Buffer.from(block);
    chunk.writeUInt32BE(index);
    hash.update(chunk);
    yield chunk;
  }
}

function signatureOf(request, protocol, form) {
  const url = new URL(request.url, `http://${request.headers.host}`);
  const { consumerSecret, tokenSecret } = credentialsOf(
    protocol.oauth_consumer_key.slice("key-".length),
  );
  const oauth = new OAuth({
    consumer: { secret: consumerSecret },
    signature_method: "HMAC-SHA1",
    hash_function: (baseString, key) => createHmac("sha1", key).update(baseString).digest("base64"),
  });
  const data = Object.fromEntries([...url.searchParams, ...new URLSearchParams(form)]);
  return oauth.getSignature(
    { method: request.method, url: url.origin + url.pathname, data },
    tokenSecret,
    protocol,
  );
}

export async function startProvider() {
  const counts = { verified: 0, wrongSignatures: 0, repeatedNonces: 0, connections: 0 };
  const nonces = new Set();
  const server = createServer(async (request, response) => {
    const isForm = request.headers["content-type"] !== undefined;
    const attributes = Array.from(
      request.headers.authorization.matchAll(/(\w+)="(.*?)"/g),
      ([, name, value]) => [name, decodeURIComponent(value)],
    );
    const { oauth_signature: signature, ...protocol } = Object.fromEntries(attributes);
    counts[
      signature === signatureOf(request, protocol, isForm ? await text(request) : "")
        ? "verified"
        : "wrongSignatures"
    ]++;
    if (nonces.has(protocol.oauth_nonce)) counts.repeatedNonces++;
    nonces.add(protocol.oauth_nonce);

    const [, name] = request.url.split(/[/?]/);
    const hash = createHash("sha1");
    if (name === "download") return pipeline(gigabyte(hash), response);
    if (name !== "upload") return FAULTS[name] ? FAULTS[name](response) : response.end(request.url);
    for await (const chunk of request) hash.update(chunk);
    return response.end(hash.digest("hex"));
  });
  // Only the proxy closes an idle connection, so a socket that it leaks stays there to be counted.
  server.keepAliveTimeout = 0;
  server.on("connection", (socket) => {
    counts.connections++;
    socket.on("close", () => counts.connections--);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, counts };
}
