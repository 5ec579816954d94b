import fc from "fast-check";
import { expect, test } from "vitest";
import { Masker } from "../../src/secrets/masker.js";
import { casesOf } from "../fixtures/cases.js";
import { keyText } from "../fixtures/files.js";

const mask = (text, ...secrets) => new Masker(secrets).text(text);
const words = (list) => list.trim().split(/\s+/);

const SYNTAXES = [
  (name, value) => `a=1&${name}=${value}&b=2`,
  (name, value) => `a%3D1%26${encodeURIComponent(name)}%3D${value}%26b%3D2`,
  (name, value) => `OAuth a="1", ${name}="${value}"`,
  (name, value) => `{"a": 1, "${name}": "${value}"}`,
  (name, value) => `callback({"${name}": "${value}"})`,
  (name, value) => JSON.stringify({ echo: JSON.stringify({ [name]: value }) }),
  (name, value) => `<a href="/?a=1&amp;${name}&#61;${value}&amp;b=2">`,
  (name, value) => `q=%7B%22${name}%22%3A%22${value}%22%7D`,
  (name, value) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n--b--`,
];

test.for(
  words(`secret_key password2 api_token apiToken APIKey apikey clientsecret user[password] token
    password_confirmation AWS_SECRET_ACCESS_KEY page_access_token private-key pwd db_pass api[key]
    client_assertion assertion subject_token device_code id_token code_verifier oauth_session_handle
    api_key_live accessTokenV2 hapikey authorization access_tokens`),
)("the field %s is masked in every syntax", (name) => {
  expect(SYNTAXES.map((write) => mask(write(name, "hunter2")))).toEqual(
    SYNTAXES.map((write) => write(name, "[masked]")),
  );
});

test.for(
  words(`next_page_token nextPageToken pagetoken page[token] continuationToken oauth_token token_type
    max_tokens oauth_consumer_key key sort_key monkey secretary passenger boarding_pass has_password
    client_secret_expires_at password_policy client_assertion_type user_code code
    password_protected include_secrets max_token resumptionToken nextLinkToken password_last_changed`),
)("the field %s is shown in every syntax", (name) => {
  const texts = SYNTAXES.map((write) => write(name, "visible"));
  expect(texts.map((text) => mask(text))).toEqual(texts);
});

test("a header is judged by the words of its name", () => {
  const secret = words(`X-Auth-Key Ocp-Apim-Subscription-Key x-functions-key DPoP X-CSRFToken Cookie
    Set-Cookie Proxy-Authorization X-Auth apikey X-Session-Id X-Signature X-Api-Key-Live`);
  const shown = words(`X-Api-Version Idempotency-Key Sec-WebSocket-Key X-Next-Page-Token DPoP-Nonce
    WWW-Authenticate Access-Control-Allow-Credentials Accept-Encoding Keep-Alive`);
  const masked = new Masker([]).headers([...secret, ...shown].map((name) => [name, "value"]));
  expect(masked.filter(([, value]) => value !== "value").map(([name]) => name)).toEqual(secret);
});

test.for([
  ["grant_type=authorization_code&code=abc", "grant_type=authorization_code&code=[masked]"],
  [
    '{"code":"abc","grant_type":"authorization_code"}',
    '{"code":"[masked]","grant_type":"authorization_code"}',
  ],
  ['{"code":"E1","message":"Use grant_type=authorization_code"}'],
  ['{"password": 1234, "n": 1}', '{"password": "[masked]", "n": 1}'],
  ['{"secret": -1.5e3, "password": null}', '{"secret": "[masked]", "password": null}'],
  ['{"api_keys": ["a", "b"], "c": ["d"]}', '{"api_keys": ["[masked]", "[masked]"], "c": ["d"]}'],
  ['{"url":"/?password=","hint":"<password>","n":1}'],
  ['{"pass\\u0077ord":"x"}', '{"pass\\u0077ord":"[masked]"}'],
  ['{"a":"{\\"password\\":12}"}', '{"a":"{\\"password\\":\\"[masked]\\"}"}'],
  ['{"password":"breaks of', '{"password":"[masked]"'],
  ['[INFO] password="a b" next', '[INFO] password="[masked]" next'],
  ['f({"password":"a\\"b\\\\","n":1})', 'f({"password":"[masked]","n":1})'],
  ["<token>\n <id>1</id></token>"],
  ["http://me:p@ss@host/ http://host:80?to=a@b", "http://me:[masked]@host/ http://host:80?to=a@b"],
])("%s is masked just so", ([text, expected = text]) => {
  expect(mask(text)).toBe(expected);
});

test("a common secret is masked as a word, and not inside one", () => {
  expect(mask("test latest tests test_id a%3Dtest%26 x\\ntest", "test")).toBe(
    "[masked] latest tests test_id a%3D[masked]%26 x\\n[masked]",
  );
  expect(mask("ak3Jf9Qx2Lmz", "k3Jf9Qx2Lm")).toBe("a[masked]z");
  expect(mask('{"a":1234,"b":912345}', "1234")).toBe('{"a":"[masked]","b":912345}');
});

test("a secret hides neither a name nor the rest of another secret", () => {
  expect(mask("password=hunter2", "password")).toBe("[masked]=[masked]");
  expect(mask("secret=open sesame now", "open sesame")).toBe("secret=[masked] now");
});

test("a long secret is masked as far as it is quoted", () => {
  const secret = "0123456789abcdef".repeat(20);
  expect(mask(`${secret}, ${secret.slice(0, 100)}...`, secret)).toBe("[masked], [masked]...");
});

test.for(["rsa-pkcs1.pem", "rsa-pkcs8.pem"])("%s is masked by its shape alone", (name) => {
  const key = keyText(name);
  for (const text of [key, JSON.stringify({ note: key })]) {
    expect(mask(text)).toMatch(/PRIVATE KEY-----\[masked\]-----END/);
  }
});

test("a quotation stays on one line", () => {
  expect(new Masker(["test"]).quote("test\nFORGED\u009b\u202e")).toBe(
    "[masked]\\u000aFORGED\\u009b\\u202e",
  );
});

test("masked JSON is JSON of the same shape, without the secret", () => {
  const secret = 'n"é/\\1234';
  const piece = fc.constantFrom(
    secret,
    ...'password = " \\ \n <secret> : 1234 %22 😀 &'.split(" "),
  );
  const text = fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.join(""));
  const leaf = fc.oneof(text, fc.constantFrom(1234, -0.5, true, null));
  const values = fc.array(fc.record({ password: leaf, list: fc.array(leaf), other: leaf }));
  const shapeOf = (items) => items.map((item) => [Object.keys(item), item.list.length]);
  fc.assert(
    fc.property(values, (items) => {
      const masked = mask(JSON.stringify(items), secret, "1234");
      expect(shapeOf(JSON.parse(masked))).toEqual(shapeOf(items));
      expect(masked).not.toContain(JSON.stringify(secret).slice(1, -1));
    }),
    { seed: 1, numRuns: casesOf(300) },
  );
});

test("a value of many megabytes overflows no pattern's stack", () => {
  const value = '\\"'.repeat(6e6);
  expect(mask(`{"password":"${value}"}`)).toBe('{"password":"[masked]"}');
  expect(mask(`f({"password":"${value}"})`)).toBe('f({"password":"[masked]"})');
});

const WRAPPINGS = [
  (json) => json,
  (json) => `data: ${json}\n\n`,
  (json) => JSON.stringify({ echo: json }),
  (json) => `q=${encodeURIComponent(json)}&a=1`,
  (json) => `<p>${json.replaceAll('"', "&quot;")}</p>`,
];

test.for([
  { password: { value: "HIDDEN" } },
  { credentials: [{ a: { b: ["HIDDEN", "HIDDEN"] } }, "HIDDEN"] },
  { token: { id: "HIDDEN-and-long", type: "shown", nested: {}, last: "HIDDEN" } },
  { api_key: "a&HIDDEN b" },
  { incoming_webhook: { channel: "shown", more: {}, url: "https://hooks.example/HIDDEN" } },
  { webhookUrl: "https://hooks.example/HIDDEN", password_policy: { rule: "shown" } },
])("the secrets of %j are masked wherever that JSON stands", (fields) => {
  const json = JSON.stringify({ ...fields, after: "shown", url: "shown" });
  for (const wrap of WRAPPINGS) {
    const masked = mask(wrap(json));
    expect(masked).not.toContain("HIDDEN");
    expect(masked.match(/shown/g)).toEqual(json.match(/shown/g));
  }
});

test.for([
  "<a:Password>\n <v t='1'>HIDDEN</v><e/><w><![CDATA[HIDDEN]]></w></a:Password><b>shown</b>",
  '<password type="x" value="HIDDEN"/><input value="shown"/>',
  "&lt;secret&gt;&lt;a&gt;HIDDEN&lt;/a&gt;&lt;/secret&gt; shown",
  "credentials[main][pin]=HIDDEN&token.main=HIDDEN&token[type]=shown",
  '{"secret": {"a": ["HIDDEN", "HIDDEN"], "b": {"c": "HIDDEN"',
])("what is nested under a secret name in %j is masked", (text) => {
  expect(mask(text)).toBe(text.replaceAll("HIDDEN", "[masked]"));
});
