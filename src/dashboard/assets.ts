import { readFile } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { packageFile } from "../platform/package-files.js";
import { ApiError, writeHead } from "./respond.js";

const ASSETS = new Map([
  ["/", { file: "index.html", type: "text/html; charset=utf-8" }],
  ["/app.js", { file: "app.js", type: "text/javascript; charset=utf-8" }],
  ["/app.css", { file: "app.css", type: "text/css; charset=utf-8" }],
  ["/icon.svg", { file: "icon.svg", type: "image/svg+xml" }],
]);

/** Serves a file of the page. The page holds no traffic, so it needs no token. */
export async function sendAsset(path: string, response: ServerResponse): Promise<void> {
  const asset = ASSETS.get(path);
  if (asset === undefined)
    throw new ApiError(404, "not_found", "There is no such page. The dashboard is at /.");
  const content = await readFile(packageFile(`dist/dashboard/ui/${asset.file}`));
  writeHead(response, 200, asset.type).end(content);
}
