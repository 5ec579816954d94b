import { expect, test } from "vitest";
import { generatedFiles } from "../../scripts/reference/files.js";
import { PAGES, readPage } from "../fixtures/manual.js";

const files = generatedFiles();

test.for(Object.keys(files))("%s is up to date", (path) => {
  expect(readPage(path), 'Run "npm run schema", and commit the result').toBe(files[path]);
});

test("the folder of generated pages holds no other page", () => {
  expect(PAGES.filter((page) => page.includes("/generated/") && !(page in files))).toEqual([]);
});
