/** Writes the JSON Schema and the generated reference pages. A test fails while one is stale. */
import { rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";

// Node 20 cannot import TypeScript. The source finds the package's files from two folders down.
const folder = "dist/reference";
await build({
  entryPoints: ["scripts/reference/files.js"],
  outdir: folder,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
try {
  const { generatedFiles } = await import(`../${folder}/files.js`);
  for (const [path, text] of Object.entries(generatedFiles())) await writeFile(path, text);
} finally {
  await rm(folder, { recursive: true });
}
