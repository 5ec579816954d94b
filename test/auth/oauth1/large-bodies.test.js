/** The command, with a small heap, on bodies whose base strings are many times their size. */
import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { folderFor, startCli } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { CREDENTIALS, encode, FORM, headerParameters } from "../../fixtures/provider.js";
import { withFreePorts } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const twice = (text) => encode(encode(text));

/** `pieces` are the start of the parameters in the base string. Their names sort before oauth_. */
function holds(request, pieces) {
  const { oauth_signature, ...protocol } = Object.fromEntries(headerParameters(request));
  const key = `${encode(CREDENTIALS.consumerSecret)}&${encode(CREDENTIALS.tokenSecret)}`;
  const hmac = createHmac("sha1", key).update(`POST&${encode(request.origin + request.target)}&`);
  for (const piece of pieces) hmac.update(piece);
  for (const name of Object.keys(protocol).sort()) {
    hmac.update(`%26${name}%3D${twice(protocol[name])}`);
  }
  return hmac.digest("base64") === oauth_signature;
}

const textBetween = (before, after = "") =>
  Buffer.concat([Buffer.from(before), Buffer.alloc(30_000_000, "漢"), Buffer.from(after)]);
const textPieces = () => ["a%3D", ...Array(1000).fill(twice("漢".repeat(10_000)))];
const names = () => Array.from({ length: 240_000 }, (_, index) => `f[${index}][a][b][c][d][e][f]`);

test.for([
  ["a form of 30 MB", {}, FORM, () => textBetween("a="), textPieces],
  [
    "a multipart text field of 30 MB",
    { signMultipart: true },
    { "Content-Type": "multipart/form-data; boundary=b" },
    () => textBetween('--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n', "\r\n--b--\r\n"),
    textPieces,
  ],
  [
    "one PHP name of 30 MB",
    { phpParameters: true },
    FORM,
    () => "a.".repeat(15_000_000),
    () => ["a_".repeat(15_000_000), "%3D"],
  ],
  [
    "240,000 PHP names",
    { phpParameters: true },
    FORM,
    () => `${names().join("=1&")}=1`,
    () => [encode(`${names().map(encode).sort().join("=1&")}=1`)],
  ],
])(
  "with a heap of 256 MB it signs %s",
  { timeout: 240_000 },
  async ([, oauth1, headers, body, pieces]) => {
    const upstream = await startUpstream();
    const url = await startCli([], {
      cwd: folderFor(upstream.url, { oauth1 }, withFreePorts({})),
      env: { NODE_OPTIONS: "--max-old-space-size=256" },
    }).printed(/Listening on ([^"]+)/);
    expect((await call(`${url}/api/import`, { headers, body: body() })).status).toBe(200);
    expect(holds(upstream.requests[0], pieces())).toBe(true);
    expect((await call(`${url}/api/orders`)).status).toBe(200);
  },
);
