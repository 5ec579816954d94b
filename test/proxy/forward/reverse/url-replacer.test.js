import fc from "fast-check";
import { expect, test } from "vitest";
import { endpointOf } from "../../../../src/net/endpoint.js";
import { baseFinder, UrlReplacer } from "../../../../src/proxy/forward/reverse/url-replacer.js";

const [URL, LOCAL] = ["https://api.example/v1", "http://localhost:8484/shop"];
const create = (basePath = "/v1", local = LOCAL) =>
  new UrlReplacer(baseFinder(endpointOf(URL), basePath, local));

const hex = (mark, width) => mark.charCodeAt(0).toString(16).padStart(width, "0");
const escapeSlashes = (text) => text.replaceAll("/", "\\/");
const ESCAPINGS = {
  plain: (text) => text,
  "PHP's JSON": escapeSlashes,
  "JSON in JSON": (text) => JSON.stringify(escapeSlashes(text)),
  "\\u": (text) => text.replace(/[:/]/g, (mark) => `\\u${hex(mark, 4)}`),
  "\\x": (text) => text.replace(/[:/]/g, (mark) => `\\x${hex(mark, 2)}`),
  "hex entities": (text) => text.replace(/[:/]/g, (mark) => `&#x${hex(mark, 2)};`),
  "decimal entities": (text) => text.replace(/[:/]/g, (mark) => `&#${mark.charCodeAt(0)};`),
  "named entities": (text) => text.replaceAll("/", "&sol;").replaceAll(":", "&colon;"),
  "entities twice": (text) => text.replaceAll("/", "&amp;#47;"),
  percent: encodeURIComponent,
  "percent twice": (text) => encodeURIComponent(encodeURIComponent(text)),
  "percent, but for slashes": (text) => encodeURIComponent(text).replaceAll("%2F", "/"),
  "JSON in a form": (text) => encodeURIComponent(escapeSlashes(text)),
};

test.for(Object.entries(ESCAPINGS))("%s is kept, wherever the text is cut", ([, escaped]) => {
  const text = (base) =>
    escaped(`{"next":"${base}/a?b=1","self":"${base}","no":"${URL}0"} ${base}`);
  const [given, expected] = [text(URL), text(LOCAL)];
  for (let cut = 0; cut <= given.length; cut++) {
    const replacer = create();
    expect(replacer.push(given.slice(0, cut)) + replacer.push(given.slice(cut), true)).toBe(
      expected,
    );
  }
});

test.for([
  ["HTTPS://API.example:443/v1/a", `${LOCAL}/a`],
  [`See ${URL}. Or (${URL})`, `See ${LOCAL}. Or (${LOCAL})`],
  [`"${URL}\\n"`, `"${LOCAL}\\n"`],
  [[...URL].map((each) => `\\u${hex(each, 4)}`).join(""), ESCAPINGS["\\u"](LOCAL)],
  [[...URL].map((each) => `&#x${hex(each, 2)};`).join(""), ESCAPINGS["hex entities"](LOCAL)],
])("%s is replaced", ([given, expected]) => {
  expect(create().push(given, true)).toBe(expected);
});

test.for([
  ["/v1", `${URL}0 ${URL}.json ${URL}%2Fa ${URL}-b https://api.example/V1 http://api.example/v1`],
  ["", "https://api.example.net https://api.example:8443/a https://api.example@other.example"],
])("under the path %j, other URLs stay", ([basePath, given]) => {
  expect(create(basePath).push(given, true)).toBe(given);
});

test("a path past ASCII is found in each spelling, and an IPv6 address is encoded whole", () => {
  const given =
    "https://api.example/%C3%A9 https://api.example/\\u00e9 https%3A%2F%2Fapi.example%2F%C3%A9";
  expect(create("/%C3%A9", "http://[::1]:1").push(given, true)).toBe(
    `http://[::1]:1 http://[::1]:1 ${encodeURIComponent("http://[::1]:1")}`,
  );
});

test("only what could start the URL is held back", () => {
  const replacer = create();
  expect([
    replacer.push("data: hello"),
    replacer.push(" https://api.ex"),
    replacer.push("it"),
  ]).toEqual(["data: hello", " ", "https://api.exit"]);
});

test("the result is the same however the text is cut, and little is ever held", () => {
  const spelled = Object.values(ESCAPINGS).map((escaped) => escaped(URL));
  const part = fc.constantFrom(...spelled, ..."\\%&#;h./: \xff0", "%25", "%5C", "&amp;", "\\u00");
  fc.assert(
    fc.property(fc.array(part), (parts) => {
      const text = parts.join("");
      const replacer = create();
      const output = [...text].map((each) => replacer.push(each)).join("");
      const rest = replacer.push("", true);
      expect(output + rest).toBe(create().push(text, true));
      expect(rest.length).toBeLessThan(200);
    }),
  );
});
