/** Builds dist/: the library with its types, the command, and the dashboard's page. */
import { execFileSync } from "node:child_process";
import { chmod, readFile, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { markBuilt } from "./build-mark.js";
import { noticesFor } from "./notices.js";

/**
 * Node takes longer to find and link these packages' many files than to run them, so the command
 * carries its own copy. They stay among the dependencies, where `npm audit` sees them.
 */
const NEEDED_AT_START = [
  "env-paths",
  "fastest-levenshtein",
  "ipaddr.js",
  "jsonc-parser",
  "pino",
  "yargs",
  "zod",
];

function buildLibrary() {
  const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
  execFileSync(process.execPath, [join(typescript, "bin", "tsc"), "-p", "tsconfig.build.json"], {
    stdio: "inherit",
  });
}

/** Bundles a program for Node. `outdir` must be two folders down, for src/platform/package-files.ts. */
async function bundleForNode(entryPoint, outdir) {
  const { dependencies } = JSON.parse(await readFile("package.json", "utf8"));
  return build({
    entryPoints: [entryPoint],
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    mainFields: ["module", "main"],
    external: Object.keys(dependencies).filter((name) => !NEEDED_AT_START.includes(name)),
    alias: { "string-width": "./scripts/ascii-width.js" },
    // The CommonJS packages in the bundle need it for Node's own modules.
    banner: {
      js: 'import { createRequire as requireFor } from "node:module"; const require = requireFor(import.meta.url);',
    },
    // Names are kept, so that a stack trace can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    metafile: true,
  });
}

async function buildCommand() {
  const result = await bundleForNode("src/cli/main.ts", "dist/cli");
  await chmod("dist/cli/main.js", 0o755);
  return result;
}

/** The dashboard waits for this thread to start, and one file loads much faster than a hundred. */
function buildRecordWorker() {
  return bundleForNode("src/dashboard/reading/worker.ts", "dist/record-worker");
}

/** What `run` has the user's own Node load, which may be far older than ours. */
function buildNodePreload() {
  return build({
    entryPoints: ["src/cli/run/node-preload.ts"],
    outfile: "dist/cli/node-preload.cjs",
    bundle: true,
    platform: "node",
    target: "node12",
    metafile: true,
  });
}

function buildPage() {
  return build({
    entryPoints: [
      { in: "src/dashboard/ui/main.tsx", out: "app" },
      { in: "src/dashboard/ui/app.css", out: "app" },
      "src/dashboard/ui/index.html",
      "src/dashboard/ui/icon.svg",
    ],
    outdir: "dist/dashboard/ui",
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    metafile: true,
  });
}

const startedAt = new Date();
await rm("dist", { recursive: true, force: true });
buildLibrary();
const bundles = await Promise.all([
  buildCommand(),
  buildRecordWorker(),
  buildNodePreload(),
  buildPage(),
]);
const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
await writeFile("dist/NOTICES.txt", noticesFor(inputs));
markBuilt(startedAt);
