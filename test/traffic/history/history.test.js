import fc from "fast-check";
import { expect, test } from "vitest";
import { History } from "../../../src/traffic/history/history.js";
import { Transaction } from "../../../src/traffic/transaction.js";
import { casesOf } from "../../fixtures/cases.js";

const MEBIBYTE = 1024 * 1024;

function begin(history) {
  const transaction = new Transaction("client", "GET", "/", [], []);
  history.add(transaction);
  return transaction;
}

const idsIn = (history) => Array.from(history.from(), ({ id }) => id);

test("a packed exchange comes back whole", () => {
  const history = new History({ count: 1, bytes: MEBIBYTE, bodyBytes: 1000 });
  const transaction = new Transaction("::1", "POST", "/api/a", [["Empty", ""]], ["secret"]);
  history.add(transaction);
  transaction.requestBody.add(Buffer.from("in"));
  transaction.send(
    { origin: "https://a.example", path: "/a", query: "b", body: Buffer.from("out") },
    [["A", "\xe9"]],
    {
      signatureMethod: "HMAC-SHA1",
      placement: "body",
      signature: "s",
      baseString: "b",
      parameters: [],
    },
  );
  transaction.respond(200, "", []);
  transaction.responseBody.add(Buffer.from("back"));
  Object.assign(transaction, { mode: "port", upstream: {}, upstreamTarget: "", ended: 1.5 });
  history.finish(transaction);
  const kept = history.get(1);
  const { requestBody, sent, responseBody } = kept;
  expect(kept).not.toBe(transaction);
  expect({ ...kept, allowance: null }).toEqual({ ...transaction, allowance: null });
  expect([requestBody, sent.body, responseBody].map((body) => `${body.bytes()}`)).toEqual([
    "in",
    "out",
    "back",
  ]);
});

test("however streams interleave and the ring comes round, what is kept is intact and bounded", () => {
  const step = fc.record({ stream: fc.nat(3), size: fc.nat(300_000), ends: fc.boolean() });
  const limits = { count: 12, bytes: 2 * MEBIBYTE, bodyBytes: 1_200_000 };
  const run = (steps) => {
    const history = new History(limits);
    const open = [];
    const written = new Map();
    steps.forEach(({ stream, size, ends }, index) => {
      open[stream] ??= begin(history);
      const { id, responseBody } = open[stream];
      const chunk = Buffer.alloc(size, `${index},`);
      responseBody.add(chunk);
      written.set(id, Buffer.concat([written.get(id) ?? Buffer.alloc(0), chunk]));
      if (ends) history.finish(open[stream]);
      if (ends) open[stream] = undefined;
      let total = 0;
      for (const kept of history.from()) {
        const expected = written.get(kept.id).subarray(0, limits.bodyBytes);
        expect(kept.responseBody.bytes().equals(expected)).toBe(true);
        total += expected.length;
      }
      expect(total).toBeLessThanOrEqual(limits.bytes);
    });
  };
  fc.assert(fc.property(fc.array(step, { minLength: 40, maxLength: 60 }), run), {
    numRuns: casesOf(15),
  });
});

test("a stream under way pushes older exchanges out, and is cut before it would push itself out", () => {
  const history = new History({ count: 10, bytes: 2 * MEBIBYTE, bodyBytes: 64 * MEBIBYTE });
  const older = begin(history);
  older.responseBody.add(Buffer.alloc(MEBIBYTE));
  history.finish(older);
  const stream = begin(history);
  for (let count = 0; count < 3000; count++) stream.responseBody.add(Buffer.alloc(1024));
  expect(idsIn(history)).toEqual([2]);
  history.finish(stream);
  expect(history.get(2).responseBody).toMatchObject({ keptBytes: 1.5 * MEBIBYTE, truncated: true });
});

test("a stream that has left the history stops growing", () => {
  const history = new History({ count: 1, bytes: 64 * MEBIBYTE, bodyBytes: 8 * MEBIBYTE });
  const stream = begin(history);
  history.clear();
  stream.responseBody.add(Buffer.alloc(4 * MEBIBYTE));
  expect(stream.responseBody.keptBytes).toBe(256 * 1024);
});
