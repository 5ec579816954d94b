/** Real clients, through the real command, to a provider that verifies with oauthlib. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { PLACEMENTS, SIGNATURE_METHODS } from "../../src/oauth1/options.js";
import { toCurl } from "../../src/traffic/export/curl.js";
import { cli, launch, startCli } from "../fixtures/cli.js";
import { keyPath, tempFolder, write } from "../fixtures/files.js";
import { FORM } from "../fixtures/provider.js";
import { withFreePorts } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import { oauthlibUpstream, PYTHON, startOauthlib } from "./oauthlib.js";

const NEWMAN = fileURLToPath(new URL("node_modules/newman/bin/newman.js", import.meta.url));
const QUERY = "?a=1+2&a=%2A&b%5B%5D=%C3%A9&empty=";
const BODY = "note=caf%C3%A9+%26+cr%C3%A8me&a=0";

const VARIANTS = SIGNATURE_METHODS.flatMap((method) =>
  PLACEMENTS.map((placement) => ({ method, placement })),
);
const nameOf = ({ method, placement }) => `${method}-${placement}`;

async function setUp(host = "localhost") {
  const origin = `https://${host}:${await startOauthlib()}`;
  const upstreams = VARIANTS.map((variant) => [
    nameOf(variant),
    oauthlibUpstream(`${origin}/${nameOf(variant)}`, {
      signatureMethod: variant.method,
      placement: variant.placement,
    }),
  ]);
  const cwd = tempFolder({
    "proxy.config.json": withFreePorts({
      unmatched: "deny",
      upstreams: Object.fromEntries(upstreams),
    }),
  });
  const proxy = await startCli([], { cwd }).printed(/Listening on ([^"]+)/);
  const ca = (await cli(["ca"], { cwd })).stdout.trim();
  const bases = { reverse: proxy, forward: origin.replace("https", "http"), CONNECT: origin };
  return { cwd, origin, proxy, ca, bases };
}

const curl = async (...args) =>
  (await launch("curl", ["--silent", "--show-error", ...args]).done).stdout;

describe.for(["reverse", "forward", "CONNECT"])(
  "in %s mode, every method and placement verifies",
  (mode) => {
    test("from curl", async () => {
      const { proxy, ca, bases } = await setUp();
      const through = mode === "reverse" ? [] : ["-x", proxy, "--cacert", ca];
      const responses = [];
      for (const variant of VARIANTS)
        responses.push(
          await curl(...through, "-d", BODY, `${bases[mode]}/${nameOf(variant)}/orders${QUERY}`),
        );
      expect(responses.map((text) => JSON.parse(text))).toEqual(VARIANTS);
    });

    test("from newman", async () => {
      const { cwd, proxy, ca, bases } = await setUp();
      const urlencoded = [...new URLSearchParams(BODY)].map(([key, value]) => ({ key, value }));
      const item = VARIANTS.map((variant) => ({
        request: {
          method: "POST",
          url: `${bases[mode]}/${nameOf(variant)}/orders${QUERY}`,
          body: { mode: "urlencoded", urlencoded },
        },
      }));
      write(join(cwd, "collection.json"), { info: { name: mode }, item });
      const args = [
        "run",
        "collection.json",
        "--ssl-extra-ca-certs",
        ca,
        "-r",
        "json",
        "--reporter-json-export",
        "report.json",
      ];
      const env = mode === "reverse" ? {} : { HTTP_PROXY: proxy, HTTPS_PROXY: proxy };
      expect(await launch(process.execPath, [NEWMAN, ...args], { cwd, env }).done).toMatchObject({
        code: 0,
      });
      const { executions } = JSON.parse(readFileSync(join(cwd, "report.json"))).run;
      expect(executions.map(({ response }) => JSON.parse(Buffer.from(response.stream)))).toEqual(
        VARIANTS,
      );
    });
  },
);

test("the provider refuses no signature, a changed request and a reused nonce", async () => {
  const { cwd, origin } = await setUp();
  const signed = async () =>
    (await cli(["sign", "HMAC-SHA1-query", "/orders"], { cwd })).stdout.trim();
  const [url, other] = [await signed(), await signed()];
  const responses = [];
  for (const each of [`${origin}/orders`, `${other}&a=1`, url, url])
    responses.push(await curl("--cacert", keyPath("tls-ca.pem"), each));
  expect(responses.map((response) => response === "refused")).toEqual([true, true, false, true]);
});

test("curl -L gets each hop signed afresh", async () => {
  const { proxy } = await setUp();
  expect(await curl("-L", "-w", " %{num_redirects}", `${proxy}/HMAC-SHA1-header/moved`)).toMatch(
    /"HMAC-SHA1".* 1$/,
  );
});

describe.for(["localhost", "127.0.0.1"])("the certificate for %s", (host) => {
  test("passes Python's strict checking", async () => {
    const { proxy, origin, ca } = await setUp(host);
    const script = `import ssl, sys, urllib.request
context = ssl.create_default_context(cafile=sys.argv[1])
context.verify_flags |= ssl.VERIFY_X509_STRICT
context.hostname_checks_common_name = False
print(urllib.request.urlopen(sys.argv[2], context=context).status)`;
    const python = launch(PYTHON, ["-c", script, ca, `${origin}/RSA-SHA1-header/orders`], {
      env: { https_proxy: proxy },
    });
    expect(await python.done).toMatchObject({ stdout: "200\n" });
  });

  test("is trusted by curl under countersign run, with no flag", async () => {
    const { cwd, origin } = await setUp(host);
    expect(
      await cli(["run", "--", "curl", "-sS", `${origin}/RSA-SHA1-header/orders`], { cwd }),
    ).toMatchObject({ code: 0, stdout: expect.stringContaining("RSA-SHA1") });
  });
});

test.for([
  {
    method: "GET",
    path: "/a?f[]={1}&b='$(c)'`d`!",
    headers: [
      ["X-Empty", ""],
      ["X-Text", 'it\'s "$HOME" \\'],
    ],
  },
  { method: "POST", path: "/", headers: Object.entries(FORM), body: "@file='a'\n$(b)" },
  { method: "PUT", path: "/", headers: [], body: Buffer.from([45, 0, 27, 37, 39, 92, 255, 10]) },
  { method: "HEAD", path: "/", headers: [] },
])(
  "a copied curl command repeats $method $path exactly",
  async ({ method, path, headers, body = "" }) => {
    const upstream = await startUpstream();
    await launch("sh", [
      "-c",
      toCurl({ method, url: upstream.url + path, headers, body: Buffer.from(body) }),
    ]).done;
    const [{ rawHeaders, ...seen }] = upstream.requests;
    expect(seen).toMatchObject({ method, target: path, body: Buffer.from(body) });
    expect(rawHeaders.slice(6, 6 + 2 * headers.length)).toEqual(headers.flat());
  },
);

test("curl reads what PowerShell would pipe to it as the headers and body that were meant", async () => {
  const upstream = await startUpstream();
  const [value, body] = ['OAuth a="b c", d="\\"', '{"it\'s": "a|b\\\\"}'];
  const request = { method: "POST", url: upstream.url, headers: [["X-A", value]], body };
  const [piped] = toCurl(request, "powershell").split(" | curl.exe ");
  const lines = Array.from(piped.matchAll(/'((?:''|[^'])*)'/g), ([, line]) =>
    line.replaceAll("''", "'"),
  );
  await launch("curl", [upstream.url, "--config", "-"], { input: `${lines.join("\r\n")}\r\n` })
    .done;
  expect(upstream.requests).toMatchObject([{ headers: { "x-a": value }, body: Buffer.from(body) }]);
});
