/** The running proxy against PHP's own request parser and the provider of its OAuth extension. */
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { folderFor, launch, startCli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { CREDENTIALS, FORM } from "../fixtures/provider.js";
import { withFreePorts } from "../fixtures/proxy.js";

const SCRIPT = fileURLToPath(new URL("php_provider.php", import.meta.url));
const STARTED = /\((http:\S+)\) started/;

/** Gives a function that sends a request through a proxy in front of the provider. */
async function startBoth(oauth1) {
  const php = launch("php", ["-S", "127.0.0.1:0", SCRIPT], {
    env: { CREDENTIALS: JSON.stringify(CREDENTIALS) },
  });
  await Promise.race([php.printed(STARTED), php.done]);
  const cwd = folderFor(STARTED.exec(php.stderr)[1], { oauth1 }, withFreePorts({}));
  const proxy = startCli([], { cwd });
  const url = await proxy.printed(/Listening on ([^"]+)/);
  return { proxy, send: (target, options) => call(`${url}/api${target}`, options) };
}

const form = (body, method = "POST") => ({ method, headers: FORM, body });
const multipart = {
  headers: { "Content-Type": "multipart/form-data; boundary=b" },
  body: [
    '--b\r\nContent-Disposition: form-data; name="title"\r\n\r\nCafé & crème',
    '--b\r\nContent-Disposition: form-data; name="photo"; filename="a.jpg"\r\n\r\nbytes',
    "--b--\r\n",
  ].join("\r\n"),
};

const ORDINARY = [
  ["/orders"],
  ["/a%20b/c?text=caf%C3%A9+%26+cr%C3%A8me&empty=&marks=!*'()~"],
  ["/orders?page=2", form("name=a+b&price=1%2B1")],
  ["/orders", form(`text=${"漢".repeat(200_000)}`)],
  ["/orders/1", { method: "PUT", headers: { "Content-Type": "application/json" }, body: "{}" }],
];

const REWRITTEN_BY_PHP = [
  ["/orders?a=1&a=2"],
  ["/orders?a.b=1&c+d=2"],
  ["/orders?a[b=1"],
  ["/orders/1", form("name=x", "PUT")],
  ["/media", multipart],
];

async function responsesTo(requests, oauth1) {
  const { send } = await startBoth(oauth1);
  const responses = [];
  for (const request of requests) responses.push((await send(...request)).text.split("&")[0]);
  return responses;
}

test.for([
  { placement: "header" },
  { placement: "query" },
  { placement: "body" },
  { signatureMethod: "HMAC-SHA256" },
  { signatureMethod: "PLAINTEXT" },
])("PHP accepts requests signed with %j", async (oauth1) => {
  expect(await responsesTo(ORDINARY, oauth1)).toEqual(ORDINARY.map(() => "accepted"));
});

test("PHP accepts the parameters that it rewrites with phpParameters, and not without", async () => {
  const each = (response) => REWRITTEN_BY_PHP.map(() => response);
  const asPhp = { phpParameters: true, signMultipart: true };
  expect(await responsesTo(REWRITTEN_BY_PHP, asPhp)).toEqual(each("accepted"));
  expect(await responsesTo(REWRITTEN_BY_PHP, {})).toEqual(each("oauth_problem=signature_invalid"));
});

test("PHP refuses a wrong secret, and its base string shows that the secret is the cause", async () => {
  const { proxy, send } = await startBoth({ consumerSecret: "another-secret" });
  expect((await send("/orders?page=2")).status).toBe(401);
  expect(await proxy.printed(/"cause":"(\w+)"/)).toBe("wrong_secret");
});
