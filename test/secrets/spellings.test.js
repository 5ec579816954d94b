import fc from "fast-check";
import { expect, test } from "vitest";
import { Masker } from "../../src/secrets/masker.js";
import { proseOf, quoteWords } from "../../src/secrets/redaction.js";
import { casesOf } from "../fixtures/cases.js";

const hex = (number, width) => number.toString(16).padStart(width, "0");
const bytesOf = (character) => [...Buffer.from(character)];
const NAMED = { "&": "&amp;", "<": "&lt;", '"': "&quot;", "=": "&equals;", "+": "&plus;" };

/** Each has the characters that it must escape, and its ways to write one character. */
const ENCODERS = [
  [
    /[% +]/,
    (one) => bytesOf(one).reduce((all, byte) => `${all}%${hex(byte, 2)}`, ""),
    (one) => bytesOf(one).reduce((all, byte) => `${all}%${hex(byte, 2).toUpperCase()}`, ""),
    (one) => (one === " " ? "+" : encodeURIComponent(one)),
  ],
  [
    /["\\]/,
    (one) => one.replace(/./gs, (unit) => `\\u${hex(unit.charCodeAt(0), 4)}`),
    (one) => JSON.stringify(one).slice(1, -1).replace("/", "\\/"),
    (one) => bytesOf(one).reduce((all, byte) => `${all}\\x${hex(byte, 2)}`, ""),
  ],
  [
    /[&<]/,
    (one) => `&#${one.codePointAt(0)};`,
    (one) => `&#x${hex(one.codePointAt(0), 2).toUpperCase()};`,
    (one) => NAMED[one] ?? one,
  ],
];

/** One encoder, which escapes some characters that it need not, each in one of its ways. */
const encoder = fc
  .tuple(fc.constantFrom(...ENCODERS), fc.array(fc.nat(5), { minLength: 7, maxLength: 7 }))
  .map(([[needsEscape, ...ways], choices]) => (text) => {
    const write = (one) => {
      const way =
        ways[choices[one.codePointAt(0) % 7]] ?? (needsEscape.test(one) ? ways[0] : String);
      return way(one);
    };
    return Array.from(text, write).join("");
  });

test.for(["Qz7k+Ab9x==", "a~b c*d/e!f'(g)", 'n"é<&>\\z😀-1234', "plainTOKEN0123456789"])(
  "%s is masked under any three encoders, and nothing around it is",
  (secret) => {
    fc.assert(
      fc.property(fc.array(encoder, { maxLength: 3 }), (encoders) => {
        const spelled = encoders.reduce((text, encode) => encode(text), secret);
        const text = `bad%20one (${spelled}) &amp; more`;
        expect(new Masker([secret]).text(text)).toBe("bad%20one ([masked]) &amp; more");
        expect(quoteWords(text, [secret])).toBe("bad%20one ([masked]) &amp; more");
      }),
      { seed: 1, numRuns: casesOf(200) },
    );
  },
);

test.for([
  ["k3%41Jf&9Qx", "k3%41Jf\\u00269Qx"],
  ["k3%41Jf&9Qx", "k3%2541Jf%269Qx"],
  ["k3\\nJf+9Qx", "k3\\\\nJf+9Qx"],
  ["k3&amp;Jf=9Qx", "k3&amp;amp;Jf&#61;9Qx"],
])("%s, which itself looks escaped, is masked as %s", ([secret, spelled]) => {
  expect(new Masker([secret]).text(`is ${spelled}.`)).toBe("is [masked].");
});

test("a text that breaks off anywhere in an escaped secret does not show its start", () => {
  const spelled = "Qz7k%252BAb9x\\u003d&#61;end";
  const masker = new Masker(["Qz7k+Ab9x==end"]);
  const shown = Array.from(spelled.slice(1), (_, at) =>
    masker.bytes(`it is ${spelled.slice(0, at + 1)}`, true),
  );
  expect(new Set(shown)).toEqual(new Set(["it is "]));
});

test("what only looks like an escape is left as it is", () => {
  const text = "100% &#9999999; &#xD800; &nosuch; \\u12 \\q %zz \\ud83d";
  expect(new Masker(["a-secret"]).text(text)).toBe(text);
});

test("a secret with angle brackets in a plain text is not taken for a tag", () => {
  const prose = proseOf({ status: 400, body: Buffer.from("ab12<cd>ef34 is wrong") });
  expect(quoteWords(prose, ["ab12<cd>ef34"])).toBe("[masked] is wrong");
});

test("an error masks even a very short secret, where it is a word", () => {
  expect(quoteWords("pw is wrong, pwd too", ["pw", "", undefined])).toBe(
    "[masked] is wrong, pwd too",
  );
});
