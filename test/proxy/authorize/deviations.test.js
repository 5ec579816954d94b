/** Each provider here verifies as its own source or documentation describes, and not as the RFC does. */
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { loadPreset } from "../../../src/config/presets/presets.js";
import { call } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import {
  baseStringOf,
  encode,
  FORM,
  formParameters,
  headerParameters,
  parametersOf,
  protocolOf,
  queryParameters,
  signatureHolds,
} from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const TWELVE = Array.from({ length: 12 }, (_, index) => index);
const compare = (a, b) => Number(a > b) - Number(a < b);

function joinInOrder(request, parameters) {
  const fields = parameters
    .filter(([name]) => name !== "oauth_signature")
    .map((pair) => pair.map(encode).join("="));
  return [request.method, request.origin + request.target.split("?")[0], fields.join("&")]
    .map(encode)
    .join("&");
}

/** Read by Node's own FormData parser. */
async function textFields({ headers, body }) {
  if (!headers["content-type"]?.startsWith("multipart/")) return [];
  const form = await new Response(body, {
    headers: { "Content-Type": headers["content-type"] },
  }).formData();
  return [...form].filter(([, value]) => typeof value === "string");
}

async function upload() {
  const form = new FormData();
  form.set("title", "Café & crème");
  form.set("photo", new Blob([new Uint8Array([0, 255, 13, 10])]), "a.jpg");
  const encoded = new Response(form);
  return {
    headers: { "Content-Type": encoded.headers.get("content-type") },
    body: Buffer.from(await encoded.arrayBuffer()),
  };
}

/** The statuses with the deviation's settings, and without them. */
async function statuses(baseStringFor, upstream, target, options) {
  const provider = await startUpstream(async (request) => ({
    status: signatureHolds(request, undefined, await baseStringFor(request)) ? 200 : 401,
  }));
  const statusWith = async (settings) =>
    (await call((await proxyFor(provider.url, settings)).base + target, options)).status;
  return [await statusWith(upstream), await statusWith({})];
}

describe("WooCommerce", () => {
  async function woocommerce(request) {
    const posted =
      request.method === "POST" ? [...formParameters(request), ...(await textFields(request))] : [];
    const variables = new Map();
    for (const [given, value] of [
      ...queryParameters(request),
      ...posted,
      ...headerParameters(request),
    ]) {
      const [, top, index] = /^([^[]*)(?:\[(.*)\])?$/.exec(given);
      const name = top.replace(/[. ]/g, "_");
      const members = index === undefined ? new Map() : (variables.get(name) ?? new Map());
      variables.set(
        name,
        members.set(index === undefined ? name : `${name}[${index || members.size}]`, value),
      );
    }
    return joinInOrder(
      request,
      [...variables].sort(([a], [b]) => compare(a, b)).flatMap(([, members]) => [...members]),
    );
  }

  test.for([
    ["twelve array items", `/products?${TWELVE.map((index) => `include[]=${index}`).join("&")}`],
    [
      "twelve numbered items",
      `/products?${TWELVE.map((index) => `include[${index}]=x`).join("&")}&include2=y`,
    ],
    ["a repeated name", "/products?page=2&page=1"],
    ["dots and spaces in names", "/products?a.b=1&c+d=2"],
    ["a form on PUT", "/products/1", { method: "PUT", headers: FORM, body: "name=x" }],
  ])("verifies %s", async ([, target, options]) => {
    expect(await statuses(woocommerce, { provider: "woocommerce" }, target, options)).toEqual([
      200, 401,
    ]);
  });

  test.for(["", "/blog"])("verifies ?rest_route= at the home URL SITE%s", async (home) => {
    const signsHome = (request) =>
      request.target.includes("wp-json/wc/")
        ? woocommerce({ ...request, target: request.target.replace(`${home}/?`, `${home}?`) })
        : "";
    const target = home + /ask for (\S+)\. /.exec(loadPreset("woocommerce").notes.join(" "))[1];
    expect(await statuses(signsHome, { provider: "woocommerce" }, target)).toEqual([200, 401]);
  });

  test.for([
    ["/?rest_route=/wc/v3/orders", "credentials_ignored"],
    ["/?a=1&rest_route=/wc/v3/orders&_=wp-json%2Fwc%2F", "credentials_ignored"],
    ["/?rest_route=/wc/v3/orders&_=wp-json/wc/", "unknown"],
    ["/wp-json/wc/v3/orders", "unknown"],
  ])("the 401 that a stranger gets at %s has the cause %s", async ([target, cause]) => {
    const body = '{"code":"woocommerce_rest_cannot_view","data":{"status":401}}';
    const provider = await startUpstream(() => ({ status: 401, body }));
    const proxy = await proxyFor(provider.url, { provider: "woocommerce" });
    await call(proxy.base + target);
    expect((await proxy.record()).diagnosis.cause).toBe(cause);
  });

  test("verifies multipart text fields on POST", async () => {
    expect(
      await statuses(woocommerce, { provider: "woocommerce" }, "/media", await upload()),
    ).toEqual([200, 401]);
  });
});

describe("Magento", () => {
  const natural = (a, b) =>
    compare(
      ...[a, b].map((name) => encode(name).replace(/\d+/g, (digits) => digits.padStart(9, "0"))),
    );
  const magento = (order) => (request) => {
    const fields = (request.target.split("?")[1] ?? "").split("&").map((field) => field.split("="));
    const query = fields
      .filter((parts) => parts.length === 2)
      .map(([name, value]) =>
        [name, name.includes("[") ? value : value.replaceAll("+", " ")].map(decodeURIComponent),
      );
    return joinInOrder(
      request,
      [...new Map(query), ...headerParameters(request)].sort(([a], [b]) => order(a, b)),
    );
  };
  const twelve = `/products?${TWELVE.map((index) => `searchCriteria[filters][${index}][value]=x`).join("&")}`;

  test.for([
    ["twelve items, sorted as the newest does", compare, {}, twelve],
    ["twelve items, sorted as older ones do", natural, { sortOrder: "natural" }, twelve],
    ["a plus in a bracketed name's value", compare, {}, "/products?f[value]=red+shoe"],
    ["the last of a repeated name, as written", compare, {}, "/products?skus[]=a&skus[]=b&c.d=1"],
    ["a second equals sign", compare, {}, "/products?f[value]=a=b"],
  ])("verifies %s", async ([, order, oauth1, target]) => {
    expect(await statuses(magento(order), { provider: "magento", oauth1 }, target)).toEqual([
      200, 401,
    ]);
  });

  test.for([
    ["/a%2Fb%2Bc%26d%2Ce%3Af", "/a/b+c&d,e:f"],
    ["/%40%3D%24%3B%7E%41", "/@=$;~A"],
    ["/%c3%a9%20%3f%28(", "/%C3%A9%20%3F%28("],
    ["/!*'[]", "/%21%2A%27%5B%5D"],
    ["/100%25/%252F/%zz", "/100%25/%2F/%25zz"],
  ])("up to 2.4.6 verifies the path %s as %s", async ([sent, signed]) => {
    const laminas = (request) =>
      request.target === sent ? baseStringOf({ ...request, target: signed }) : "";
    const upstream = { provider: "magento", oauth1: { normalizePath: true } };
    expect(await statuses(laminas, upstream, sent)).toEqual([200, 401]);
  });
});

test.for([
  ["the last of a name that the query repeats", "?a=1&a=2"],
  ["every value of a name that a form repeats", "?q=1&q=2", "a=1&a=2&b.c=3"],
  ["the form's value of a name that the query has too", "?a=1", "a=2"],
])("MediaWiki verifies %s", async ([, target, body]) => {
  const mediawiki = (request) => {
    const form = formParameters(request);
    const query = new Map(queryParameters(request));
    for (const [name] of form) query.delete(name);
    return baseStringOf(request, [...query, ...form, ...headerParameters(request)]);
  };
  const upstream = { provider: "mediawiki", oauth1: { login: false } };
  const options = body && { headers: FORM, body };
  expect(await statuses(mediawiki, upstream, `/w/api.php${target}`, options)).toEqual([200, 401]);
});

test("Flickr verifies a multipart body's text fields, and not its file", async () => {
  const flickr = async (request) =>
    baseStringOf(request, [...parametersOf(request), ...(await textFields(request))]);
  expect(await statuses(flickr, { provider: "flickr" }, "/upload", await upload())).toEqual([
    200, 401,
  ]);
});

test("a multipart body that cannot be read is refused, rather than signed wrongly", async () => {
  const proxy = await proxyFor((await startUpstream()).url, { provider: "flickr" });
  const { headers, body } = await upload();
  expect((await call(proxy.base, { headers, body: body.subarray(0, -50) })).error).toBe(
    "bad_request",
  );
});

test.for([{}, { headers: FORM, body: "a=1" }])(
  "Mastercard verifies a SHA-256 hash of the body of %j, and no field",
  async (options) => {
    const mastercard = (request) => {
      const isHashed =
        protocolOf(request).oauth_body_hash ===
        createHash("sha256").update(request.body).digest("base64");
      return isHashed
        ? baseStringOf(request, [...queryParameters(request), ...headerParameters(request)])
        : "";
    };
    const upstream = {
      provider: "mastercard",
      oauth1: { privateKeyFile: keyPath("rsa.p12"), passphrase: "open sesame" },
    };
    expect(await statuses(mastercard, upstream, "/a?b=c", options)).toEqual([200, 401]);
  },
);

test("LTI verifies a launch in its body, and an XML call by its hash, even an empty one", async () => {
  const lti = (request) => {
    const isLaunch = formParameters(request).some(([name]) => name === "oauth_signature");
    const isHashed =
      protocolOf(request).oauth_body_hash ===
      createHash("sha1").update(request.body).digest("base64");
    return isLaunch || isHashed ? baseStringOf(request) : "";
  };
  for (const options of [
    { headers: FORM, body: "user_id=1" },
    { headers: { "Content-Type": "application/xml" }, body: "<a/>" },
    { method: "POST", headers: { "Content-Type": "application/xml" } },
  ]) {
    expect(await statuses(lti, { provider: "lti" }, "/tool", options)).toEqual([200, 401]);
  }
});

test("Cardmarket verifies a realm that is the URL without its query", async () => {
  const cardmarket = (request) =>
    new Map(headerParameters(request)).get("realm") === `${request.origin}/account`
      ? baseStringOf(request)
      : "";
  expect(await statuses(cardmarket, { provider: "cardmarket" }, "/account?a=1")).toEqual([
    200, 401,
  ]);
});

test("a multipart field is signed as its bytes, whatever charset it declares", async () => {
  const part = (name, type) =>
    `--b\r\nContent-Disposition: form-data; name="${name}"${type}\r\n\r\né\r\n`;
  const body = `${part("a", "")}${part("b", "\r\nContent-Type: text/plain; charset=utf-8")}${part("c", "")}--b--\r\n`;
  const provider = (request) =>
    baseStringOf(request, [...parametersOf(request), ["a", "é"], ["b", "é"], ["c", "é"]]);
  const options = { headers: { "Content-Type": "multipart/form-data; boundary=b" }, body };
  expect(await statuses(provider, { provider: "flickr" }, "/upload", options)).toEqual([200, 401]);
});
