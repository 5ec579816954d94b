import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { CREDENTIALS, encode, FORM } from "../../fixtures/provider.js";
import { explainText } from "./explain-text.js";

const JSON_BODY = '{"id":7}';
const PROTOCOL = {
  oauth_consumer_key: CREDENTIALS.consumerKey,
  oauth_nonce: "nonce",
  oauth_signature_method: "HMAC-SHA1",
  oauth_timestamp: "1",
  oauth_token: CREDENTIALS.token,
};

/** A hand-rolled client, of which each test breaks one part. */
function clientRequest({
  quote = encode,
  quoteValue = quote,
  quoteSecret = quote,
  url = "https://api.example/v1/a",
  signedBody = { note: "a b~" },
  secrets = CREDENTIALS,
  json,
} = {}) {
  const parameters = Object.entries({ q: "it's (so) good!", ...signedBody, ...PROTOCOL });
  const fields = parameters.map(([name, value]) => `${quote(name)}=${quoteValue(value)}`).sort();
  const key = [secrets.consumerSecret, secrets.tokenSecret].map(quoteSecret).join("&");
  const signature = createHmac("sha1", key)
    .update(["POST", url, fields.join("&")].map(quote).join("&"))
    .digest("base64");
  const header = Object.entries({ ...PROTOCOL, oauth_signature: signature }).map(
    ([name, value]) => `${name}="${encode(value)}"`,
  );
  const [type, body] = json ? ["application/json", JSON_BODY] : [FORM["Content-Type"], "note=a+b~"];
  return [
    "POST /v1/a?q=it's%20(so)+good! HTTP/1.1",
    "Host: api.example",
    `Content-Type: ${type}`,
    `Authorization: OAuth ${header.join(", ")}`,
    "",
    body,
  ].join("\r\n");
}

test.for([
  [["double_encoding"], { quoteValue: (value) => encode(encode(value)) }],
  [["plus_for_space"], { quoteValue: (value) => encode(value).replaceAll("%20", "+") }],
  [["form_body_left_out"], { signedBody: {} }],
  [["json_body_included"], { json: true, signedBody: { [JSON_BODY]: "" } }],
  [["json_body_included"], { json: true, signedBody: { id: "7" } }],
  [["default_port_kept"], { url: "https://api.example:443/v1/a" }],
  [["secrets_not_encoded"], { quoteSecret: String }],
  [["reserved_not_escaped"], { quote: encodeURIComponent }],
  [["reserved_not_escaped"], { quoteValue: encodeURIComponent }],
  [["tilde_escaped"], { quote: (text) => encode(text).replaceAll("~", "%7E") }],
  [["wrong_address"], { url: "http://api.example/v1/a" }],
  [["token_secret_left_out"], { secrets: { ...CREDENTIALS, tokenSecret: "" } }],
  [["form_body_left_out", "secrets_not_encoded"], { signedBody: {}, quoteSecret: String }],
  [[], { secrets: { ...CREDENTIALS, consumerSecret: "another" } }],
])("a wrong signature is reproduced by %j", async ([mistakes, faults]) => {
  const explanation = await explainText(clientRequest(faults));
  expect(explanation).toMatchObject({ valid: false, mistakes });
  expect(JSON.stringify(explanation)).not.toMatch(/CONSUMER|TOKEN/);
});

test.for([
  ["as it was sent", String],
  [
    "with LF, a byte-order mark and a final line break",
    (text) => `\ufeff${text.replaceAll("\r\n", "\n")}\n`,
  ],
  ["with an empty line after its form", (text) => `${text}\r\n\r\n`],
  ["with blank lines after its form", (text) => `${text}\n \n\u00a0\n\t\n\n`],
  ["with a whole URL", (text) => text.replace("/v1", "https://api.example/v1")],
  ["with its header folded", (text) => text.replaceAll(", ", ",\r\n   ")],
  ["as curl -v prints it", (text) => text.replace(/^(?!note|\n)/gm, "> ")],
  [
    "in chunks",
    (text) =>
      text.replace(
        "\r\n\r\nnote=a+b~",
        "\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nnote=\r\n4\r\na+b~\r\n0\r\n\r\n",
      ),
  ],
])("a right signature is right %s", async ([, paste]) => {
  expect(await explainText(paste(clientRequest()))).toMatchObject({
    valid: true,
    message: "The signature is right.",
  });
});

test.for([
  ["", /must start with a line/],
  ["GET /v1 HTTP/1.1\nHost: a", /no oauth_signature/],
  ["POST /v1 HTTP/1.1\nContent-Length: 9\n\na=1", /body has 3 bytes/],
  ["POST /v1 HTTP/1.1\nTransfer-Encoding: chunked\n\na=1", /chunks are incomplete/],
])("%j gets a clear error", async ([text, message]) => {
  await expect(explainText(text)).rejects.toThrow(message);
});

test("a Host that was blacked out does not stop the search, and a password is not shown", async () => {
  const body = '{"password":"MARKED"}';
  const text = clientRequest({ json: true, signedBody: { [body]: "" }, quoteSecret: String })
    .replace(JSON_BODY, body)
    .replace("Host: api.example", "Host: <redacted>");
  const explanation = await explainText(text);
  expect(explanation.mistakes).toEqual(["json_body_included", "secrets_not_encoded"]);
  expect(JSON.stringify(explanation)).not.toContain("MARKED");
});
