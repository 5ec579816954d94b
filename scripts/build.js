/** Builds dist/: the library with its types, the command, and the dashboard's page. */
import { execFileSync } from "node:child_process";
import { chmod, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));

await rm("dist", { recursive: true, force: true });

execFileSync(process.execPath, [join(typescript, "bin", "tsc"), "-p", "tsconfig.build.json"], {
  stdio: "inherit",
});

await build({
  entryPoints: ["src/cli/main.ts"],
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
await chmod("dist/cli/main.js", 0o755);

await build({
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
});
