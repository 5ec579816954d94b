import { expect, test } from "vitest";
import { completePath, withContentType } from "../../../src/dashboard/ui/sending/draft.js";

function headersAfter(headers, ...bodies) {
  let draft = { headers };
  for (const body of bodies) draft = withContentType({ ...draft, body });
  return draft.headers;
}

test.for([
  ["", ["[1]"], "Content-Type: application/json"],
  ["A: 1\n", ["<a/>"], "A: 1\nContent-Type: application/xml"],
  ["", ["{", "a=1&b=2"], "Content-Type: application/x-www-form-urlencoded"],
  ["A: 1", ["{", ""], "A: 1"],
  ["", ["plain words"], ""],
  ["content-type: text/plain", ["{}"], "content-type: text/plain"],
  ["Content-Type: application/json", ["{}", "42"], "Content-Type: application/json"],
])("the headers %j, after the bodies %j, are %j", ([headers, bodies, expected]) => {
  expect(headersAfter(headers, ...bodies)).toBe(expected);
});

test("an added Content-Type stays deleted, and gives way to the user's own", () => {
  const added = withContentType({ headers: "", body: "{" });
  expect(withContentType({ ...added, headers: "", body: "{}" }).headers).toBe("");
  const own = "Content-Type: application/ld+json";
  expect(withContentType({ ...added, headers: `${added.headers}\n${own}` }).headers).toBe(own);
});

test.for([
  [" orders ", "/orders"],
  ["", ""],
  ["?a=1", "?a=1"],
  ["https://api.example/v2/orders", "/orders"],
  ["http://localhost:8484/api/orders", "/orders"],
  ["https://other.example/orders", "https://other.example/orders"],
])("the path %j is sent as %j", ([typed, expected]) => {
  const upstream = { url: "https://api.example/v2", localUrl: "http://localhost:8484/api" };
  expect(completePath(typed, upstream)).toBe(expected);
});
