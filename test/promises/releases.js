/** The frozen releases. Each folder here is named for a commit, and holds what that release made. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { keyPath, keyText, ROOT } from "../fixtures/files.js";

const FOLDER = join(ROOT, "test", "promises");

export const RELEASES = readdirSync(FOLDER).filter((name) => /^[\da-f]{7}$/.test(name));

/** Returns the releases that have a file, since not each one froze the same things. */
export const releasesWith = (name) =>
  RELEASES.filter((release) => readdirSync(join(FOLDER, release)).includes(name));

export const releasedText = (release, name) => readFileSync(join(FOLDER, release, name), "utf8");
export const releasedJson = (release, name) => JSON.parse(releasedText(release, name));

/** Returns the source from which `loadConfig` reads a release's config. */
export const releasedConfig = (release) => ({
  file: join(FOLDER, release, "every-setting.json"),
  environment: {
    KEYS: keyPath(""),
    RSA_KEY: keyText("rsa-pkcs8.pem"),
    TLS_KEY: keyText("tls-key.pem"),
  },
});
