import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { write } from "../fixtures/files.js";
import {
  folderWith,
  imported,
  importIn,
  KEYS,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
} from "./samples.js";

const API = "https://api.shop.example";
const signed = (url, fields, rest) =>
  postmanRequest(url, postmanAuth("oauth1", { ...KEYS, ...fields }), rest);

afterEach(() => vi.unstubAllEnvs());

test("there is one upstream for each host and set of credentials, the busiest first", () => {
  const blank = postmanRequest(API, postmanAuth("oauth1", { consumerKey: "Your consumer key" }));
  const { upstreams } = imported(
    postman([
      signed(API, { token: "t2" }),
      signed(API),
      signed(API),
      blank,
      signed("http://[::1]"),
    ]),
  );
  expect(upstreams).toEqual({
    shop: { url: API, oauth1: KEYS },
    "shop-2": { url: API, oauth1: { ...KEYS, token: "t2" } },
    "my-shop": { url: "http://[::1]", oauth1: KEYS },
  });
});

test.for([
  ["/oauth/request_token", "/oauth/access_token"],
  ["/rest/requesttoken", "/rest/accesstoken"],
  ["/oauth/token/request", "/oauth/token/access"],
  ["/oauth/initiate", "/oauth/token"],
])("the login steps %s and %s make no upstreams beside the API's", ([first, last]) => {
  const steps = [
    signed(API + first, { token: "", tokenSecret: "" }),
    signed(API + last, { token: "t2" }),
  ];
  const { upstreams, notes } = imported(postman([...steps, signed(`${API}/orders`)]));
  expect(upstreams).toEqual({ shop: { url: API, oauth1: KEYS } });
  expect(notes).toContain("2 requests with the path of a login step");
  expect(Object.keys(imported(postman(steps.slice(1))).upstreams)).toEqual(["shop"]);
});

test("where requests disagree, the commonest wins, and it says so", () => {
  const inQuery = signed(API, { addParamsToHeader: false });
  const odd = signed(API, { addParamsToHeader: true, realm: "odd" });
  const { upstreams, notes } = imported(postman([odd, inQuery, inQuery]));
  expect(upstreams.shop.oauth1).toEqual({ ...KEYS, placement: "query" });
  expect(notes).toMatch(/placement, and the commonest wins: "query" in 2, "header" in 1/);
  expect(notes).toMatch(/realm, and the commonest wins: none in 2, "odd" in 1/);
});

describe("a preset", () => {
  test.for([
    [
      "https://api.trello.com/1/boards",
      { provider: "trello", hosts: ["api.trello.com", "trello.com"] },
    ],
    [
      "https://api.twitter.com/1.1/a",
      {
        provider: "x",
        url: "https://api.twitter.com",
        hosts: expect.arrayContaining(["api.x.com"]),
      },
    ],
    [
      "https://a.example/wp-json/wc/v3/orders",
      { provider: "woocommerce", url: "https://a.example/wp-json/wc/v3" },
    ],
    ["https://nottwitter.com/a", { url: "https://nottwitter.com" }],
    ["https://api.x.com.example/a", { url: "https://api.x.com.example" }],
    ["https://api.github.com/a", { url: "https://api.github.com" }],
  ])("for %s gives %j", ([url, expected]) => {
    const { upstreams } = imported(postman([signed(url)]));
    expect(Object.values(upstreams)).toEqual([{ ...expected, oauth1: KEYS }]);
  });

  test("fills the file's gaps, and yields to its values", () => {
    const url = "https://{{account}}.suitetalk.api.netsuite.com/services/rest/record";
    const request = signed(url, { realm: "{{realm}}", signatureMethod: "HMAC-SHA512" });
    const { upstreams, toFill, notes } = imported(postman([request]));
    expect(upstreams.netsuite).toEqual({
      provider: "netsuite",
      url: "?",
      oauth1: { ...KEYS, signatureMethod: "HMAC-SHA512" },
    });
    expect(toFill.NETSUITE_URL).toContain("{{account}}.suitetalk");
    expect(notes).toContain("The preset has HMAC-SHA256");
  });

  test("does not ask for a login where the file signs with no token", () => {
    const request = signed("https://api.schoology.com/v1/a", { token: "", tokenSecret: "" });
    expect(imported(postman([request])).upstreams.schoology.oauth1.login).toBe(false);
  });
});

describe("a line to fill in", () => {
  test.for([
    ...["", null, "{{undefined}}", "{{empty}}", "{{loop}}", "a{{$guid}}", "{{example}}", 2 ** 60],
    ...[
      "Your consumer secret",
      "YOUR_SECRET",
      "<secret>",
      "cs_xxxxxxxx",
      "CHANGEME",
      "secret-here",
    ],
  ])("comes of the secret %j", (consumerSecret) => {
    const variable = rows({ empty: "", loop: "{{loop}}{{loop}}", example: "your_secret" });
    const { toFill } = imported(postman([signed(API, { consumerSecret })], { variable }));
    expect(Object.keys(toFill)).toEqual(["SHOP_CONSUMER_SECRET"]);
  });

  test.for([
    [{ signatureMethod: "HMAC-MD5" }, "SHOP_SIGNATURE_METHOD", /Use one of HMAC-SHA1/],
    [{ signatureMethod: "RSA-SHA1", privateKey: "nonsense" }, "SHOP_PRIVATE_KEY", /key/],
    [{ consumerSecret: " a'b\"c`d#\\n" }, "SHOP_CONSUMER_SECRET", /cannot hold.*Export it/],
    [{ consumerKey: "" }, "SHOP_CONSUMER_KEY", /missing/],
  ])("comes of %j, which the config would refuse", ([fields, variable, reason]) => {
    const { toFill } = imported(postman([signed(API, fields)]));
    expect(toFill).toEqual({ [variable]: expect.stringMatching(reason) });
  });

  test.for(["{{baseUrl}}/a", "https://<your-shop>/a", "https://your-shop.example/a"])(
    "names the undefined host of %s",
    (url) => {
      expect(imported(postman([signed(url)])).toFill).toEqual({
        MY_SHOP_URL: expect.stringMatching(/host is undefined.*\{\{(baseUrl|your-shop)\}\}/),
      });
    },
  );
});

describe("text from a file", () => {
  test("is never read as a reference to the user's variables or files", async () => {
    const fields = { consumerSecret: "a${HOME}\nB=b # '", realm: "${file:/etc/hostname} ${HOME}" };
    const { edit } = imported(postman([signed(API, fields)]));
    await edit.save();
    expect(loadConfig({ file: edit.file }).upstreams.get("shop").auth.signing).toMatchObject(
      fields,
    );
  });

  test("does not take over a variable that holds something else", () => {
    vi.stubEnv("SHOP_TOKEN", "mine");
    const folder = folderWith({
      "c.json": postman([signed(API, { consumerSecret: "" })]),
      ".env": "SHOP_CONSUMER_SECRET=mine\n",
    });
    expect(importIn(folder, "c.json").upstreams.shop.oauth1).toEqual({
      ...KEYS,
      consumerSecret: "?",
    });
  });

  test("does not take over a variable that a setting outside the upstreams waits for", () => {
    const folder = folderWith({
      "c.json": postman([signed(API)]),
      "proxy.config.json": { access: { token: "${SHOP_TOKEN}" }, upstreams: {} },
    });
    const { edit } = importIn(folder, "c.json");
    expect([edit.variable("SHOP_TOKEN"), edit.variable("SHOP_TOKEN_2")]).toEqual([
      undefined,
      KEYS.token,
    ]);
  });

  test("stays out of the config if it is a parameter or a query that may be secret", () => {
    const auth = postmanAuth("oauth2", {
      grant_type: "client_credentials",
      clientId: "hunter1",
      clientSecret: "hunter2",
      accessTokenUrl: `${API}/token?key=hunter3`,
      tokenRequestParams: rows({ pin: "hunter4" }),
    });
    const { edit } = imported(postman([postmanRequest(API, auth)]));
    expect(JSON.stringify([edit.written([]), edit.changes()])).not.toContain("hunter");
  });
});

describe("a further import", () => {
  const TEMPLATED = postman([signed("{{base}}/a", { consumerSecret: "{{secret}}" })]);

  async function afterImport(collection) {
    const environment = { values: rows({ base: API, secret: "s1" }) };
    const folder = folderWith({ "c.json": collection, "e.json": environment });
    await importIn(folder, "c.json").edit.save();
    return folder;
  }

  test("changes nothing, before the gaps are filled in or after", async () => {
    const folder = await afterImport(TEMPLATED);
    expect(importIn(folder, "c.json").edit.changes()).toEqual([]);
    appendFileSync(join(folder, ".env"), `MY_SHOP_URL=${API}\nMY_SHOP_CONSUMER_SECRET=s\n`);
    const { edit, toFill } = importIn(folder, "c.json");
    expect([edit.changes(), toFill]).toEqual([[], {}]);
  });

  test("with an environment fills in what waited for it", async () => {
    const folder = await afterImport(TEMPLATED);
    const { upstreams, edit } = importIn(folder, "c.json", "e.json");
    expect(upstreams).toEqual({ "my-shop": { url: API, oauth1: KEYS } });
    await edit.save();
    expect(importIn(folder, "c.json", "e.json").edit.changes()).toEqual([]);
  });

  test("with an environment adds the preset of a host that was undefined", async () => {
    const request = signed("{{base}}/orders", { addParamsToHeader: true });
    const folder = await afterImport(postman([request]));
    const url = `${API}/wp-json/wc/v3`;
    write(join(folder, "e.json"), { values: rows({ base: url }) });
    expect(importIn(folder, "c.json", "e.json").upstreams).toEqual({
      "my-shop": { provider: "woocommerce", url, oauth1: { ...KEYS, placement: "header" } },
    });
  });

  test("knows an upstream that was renamed and edited, and keeps its values", async () => {
    const folder = await afterImport(postman([signed(API, { realm: "old" })]));
    const file = join(folder, "proxy.config.json");
    write(file, readFileSync(file, "utf8").replace('"shop"', '"mine"').replace("old", "new"));
    const { edit, notes } = importIn(folder, "c.json");
    expect([edit.changes(), notes]).toEqual([
      [],
      "It keeps its own realm, though the file differs.",
    ]);
  });

  test("of other credentials adds an upstream beside the first", async () => {
    const folder = await afterImport(postman([signed(API)]));
    write(join(folder, "c.json"), postman([signed(API, { consumerKey: "k2" })]));
    const { shop, "shop-2": second } = importIn(folder, "c.json").upstreams;
    expect([shop.oauth1, second.oauth1]).toEqual([KEYS, { ...KEYS, consumerKey: "k2" }]);
  });
});
