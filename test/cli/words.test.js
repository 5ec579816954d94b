import { expect, test } from "vitest";
import { normalizeWords } from "../../src/cli/arguments/words.js";
import { suggest } from "../../src/config/nearest.js";
import { cli, folderFor } from "../fixtures/cli.js";

test.for([
  [["help"], ["--help"]],
  [["help", "help"], ["--help"]],
  [
    ["help", "sign"],
    ["sign", "--help"],
  ],
  [
    ["-c", "missing.json", "help", "run"],
    ["run", "--help"],
  ],
])("%j prints what %j does", async ([words, same]) => {
  const [result, expected] = [await cli(words), await cli(same)];
  expect(result).toEqual({ ...expected, code: 0 });
});

test("help on a mistyped command suggests the right one", async () => {
  expect(await cli(["help", "sing"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "sign"'),
  });
});

test("the help fits a screen of 24 lines", async () => {
  const { stdout } = await cli(["help"]);
  const rows = stdout.split("\n").map((line) => Math.max(1, Math.ceil(line.length / 80)));
  expect(rows.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(24);
});

test.for([
  [["stauts"], 'Did you mean "status"'],
  [["strat"], 'Did you mean "start"'],
  [["init", "--provider", "shopfiy"], 'Did you mean "shopify"'],
  [["init", "--provider", "stripe"], "Use one of"],
  [["init", "--provider", "gitea"], "Use one of"],
])("%j is told: %s", async ([words, advice]) => {
  expect((await cli(words)).stderr).toContain(advice);
});

test.for([["-v"], ["version"], ["version", "-c", "a.json"]])("%s asks for the version", (words) => {
  expect(normalizeWords(words)).toEqual(["--version"]);
});

test("a word that only looks like another gets no guess", () => {
  expect(suggest("spotify", ["shopify", "x"])).toBe("Use one of shopify, x.");
});

async function offeredAfter(words) {
  const { stdout } = await cli(["--get-yargs-completions", "countersign", ...words], {
    cwd: folderFor("https://api.example"),
    env: { SHELL: "bash" },
  });
  return stdout.split("\n").filter(Boolean);
}

test.for([
  [["help", ""], "doctor"],
  [["token", ""], "api"],
  [["import", "file", "--d"], "--dry-run"],
  [["run", "--da"], "--dashboard"],
  [["run", "--log-level", ""], "warn"],
  [["login", "-c", "proxy.config.json", ""], "api"],
  [["login", "api", "--from", ""], "api"],
])("after %j the shell is offered %s", async ([words, expected]) => {
  expect(await offeredAfter(words)).toContain(expected);
});

test.for([[["run", "curl", "--"]], [["import", ""]], [["import", "file", "--env", ""]]])(
  "after %j the shell is left to offer files",
  async ([words]) => {
    expect(await offeredAfter(words)).toEqual([]);
  },
);

test.for([
  ["sign a / -XPUT -Hx:y -da=1", "sign a / -X PUT -H x:y -d a=1"],
  ["sign a / -X=PUT --data-raw a --data-binary @b", "sign a / -X=PUT --data a --data @b"],
  ["sign a / --data-raw @b", "sign a / --data-raw @b"],
  ["run curl -XPUT --data-raw a", "run -- curl -XPUT --data-raw a"],
])("%s is read as %s", ([given, read]) => {
  expect(normalizeWords(given.split(" "))).toEqual(read.split(" "));
});
