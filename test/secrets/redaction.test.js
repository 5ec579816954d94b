import { expect, test } from "vitest";
import { MAX_READ, proseOf, quoteWords } from "../../src/secrets/redaction.js";

const SECRET = "k7Qz-client-secret-0123456789";

/** Returns a text in which the reading stops after the secret's first ten characters. */
function cutInSecret(before, filler, after) {
  const length = MAX_READ - 10 - before.length - after.length;
  return before + filler.repeat(length) + after + SECRET;
}

test("words that are cut off inside a secret do not show its start", () => {
  expect(quoteWords(cutInSecret("Wrong", " ", "secret: "), [SECRET])).toBe("Wrong secret:");
});

test("a page that is cut off inside a secret does not show its start", () => {
  const body = Buffer.from(cutInSecret("<style>", "x", "</style><p>Wrong secret: "));
  expect(quoteWords(proseOf({ status: 400, body }), [SECRET])).toBe("Wrong secret:");
});
