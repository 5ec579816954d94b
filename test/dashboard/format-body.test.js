import { expect, test } from "vitest";
import {
  formatForm,
  formatHex,
  formatJson,
  formatXml,
} from "../../src/dashboard/ui/format-body.js";

const textOf = (pieces) => pieces.map(({ text }) => text).join("");

test("JSON is laid out as JSON.stringify does it", () => {
  const value = { a: [1, { b: 'x:,{"' }, []], c: {}, d: null };
  expect(textOf(formatJson(JSON.stringify(value)))).toBe(JSON.stringify(value, null, 2));
});

test("a long ID keeps its digits, and a cut body is still laid out", () => {
  expect(textOf(formatJson('{"id":1234567890123456789,"na'))).toBe(
    '{\n  "id": 1234567890123456789,\n  "na',
  );
});

test("deep nesting does not multiply the size without bound", () => {
  expect(textOf(formatJson("[".repeat(10_000))).length).toBeLessThan(600_000);
});

test("XML gets a line for each element", () => {
  expect(textOf(formatXml("<a><b x='1'>text</b><c/><d></d></a>"))).toBe(
    "<a>\n  <b x='1'>text</b>\n  <c/>\n  <d></d>\n</a>",
  );
});

test("a form is decoded, and other bytes are hex", () => {
  expect(textOf(formatForm("a=1+2&b=%C3%A9"))).toBe("a = 1 2\nb = é\n");
  expect(formatHex(new Uint8Array([65, 0, 255]))).toMatch(/^000000 {2}41 00 ff +A\.\.$/);
});
