import { existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../fixtures/files.js";
import { headingsOf, PAGES, proseOf, readPage } from "../fixtures/manual.js";

/** Returns the anchor that GitHub gives to a heading. */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\d _-]/gu, "")
    .replaceAll(" ", "-");

/** Returns a page's relative links, each as a path from the repository's root with its anchor. */
function linksOf(page) {
  const prose = proseOf(page).replace(/`[^`]*`/g, "");
  return [...prose.matchAll(/\]\((?!\w+:)([^)#]*)(#[^)]*)?\)/g)].map(
    ([, path, anchor = ""]) => (path ? posix.join(posix.dirname(page), path) : page) + anchor,
  );
}

function resolves(link) {
  const [path, anchor] = link.split("#");
  if (!existsSync(join(ROOT, path))) return false;
  return anchor === undefined || headingsOf(path).map(anchorOf).includes(anchor);
}

test.for(PAGES)("every relative link and anchor in %s resolves", (page) => {
  expect(linksOf(page).filter((link) => !resolves(link))).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map((link) => link.split("#")[0]);
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual(["README.md"]);
});

test("every page that the source or a preset names exists", () => {
  const named = ["src", "config"]
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((file) => /\.(?:tsx?|json)$/.test(file))
    .flatMap((file) => readPage(file).match(/\bdocs\/[\w/-]+\.md(?:#[\w-]+)?/g) ?? []);
  expect(named).toContain("docs/library.md");
  expect(named.filter((link) => !resolves(link))).toEqual([]);
});
