import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { esPackageOnDemand, keepingSuccess } from "../../src/platform/on-demand.js";
import { launch } from "../fixtures/cli.js";
import { ROOT, tempFolder } from "../fixtures/files.js";

const BUILT = pathToFileURL(join(ROOT, "dist", "platform", "on-demand.js")).href;

/** The test runner has a loader of its own, so these run in plain Node, on the built library. */
async function runProgram(folder, program) {
  const source = `import * as fs from "node:fs"; import { esPackageOnDemand, packageOnDemand } from "${BUILT}"; ${program}`;
  const shell = ['ulimit -n 128 && exec "$0" --input-type=module', process.execPath];
  const { stdout, stderr } = await launch("sh", ["-c", ...shell], { cwd: folder, input: source })
    .done;
  return stdout.trim() + stderr;
}

test.skipIf(process.platform === "win32").each([
  ["an ES package of many files", '(await esPackageOnDemand("jose")).SignJWT'],
  ["a CommonJS package", 'packageOnDemand("busboy")'],
  ["a package for synchronous code", 'packageOnDemand("fzstd").decompress'],
  [
    "the packages that make a certificate",
    '(await createLeaf(identity, identity.key, "localhost")).cert.trim',
  ],
])("%s loads once a few descriptors are free again", async (_, expression) => {
  const program = `
    import { createLeaf } from "./dist/keys/certificates.js";
    const pem = (name) => fs.readFileSync("test/fixtures/keys/" + name, "utf8");
    const identity = { cert: pem("rsa-certificate.pem"), key: pem("rsa-pkcs8.pem") };
    const attempt = async () => { try { return typeof ${expression}; } catch (error) { return error.code; } };
    const held = [];
    const takeAll = () => { try { for (;;) held.push(fs.openSync("/dev/null")); } catch {} };
    process.stdout.write("");
    takeAll();
    const without = await attempt();
    for (const descriptor of held.splice(0, 8)) fs.closeSync(descriptor);
    const withFew = await attempt();
    takeAll();
    console.log(without, withFew, await attempt());`;
  expect(await runProgram(ROOT, program)).toBe("EMFILE function function");
});

test.skipIf(process.platform === "win32")(
  "a module loads after one that it imports could not be read",
  async () => {
    const folder = tempFolder({
      "top.mjs": 'export { value } from "./middle.mjs";',
      "middle.mjs": 'export { value } from "./leaf.mjs";',
    });
    mkdirSync(join(folder, "leaf.mjs"));
    const program = `
      const attempt = () => esPackageOnDemand(fs.realpathSync("top.mjs")).then(({ value }) => value, () => "failed");
      const first = await attempt();
      fs.rmdirSync("leaf.mjs");
      fs.writeFileSync("leaf.mjs", 'export const value = "loaded";');
      console.log(first, await attempt());`;
    expect(await runProgram(folder, program)).toBe("failed loaded");
  },
);

test("a module that require refuses is imported", async () => {
  const folder = tempFolder({ "waits.mjs": 'export const value = await "loaded";' });
  expect((await esPackageOnDemand(join(folder, "waits.mjs"))).value).toBe("loaded");
});

test("a value is made again after a failure, and never after a success", async () => {
  let calls = 0;
  const get = keepingSuccess(async () => {
    if (++calls === 1) throw new Error("not yet");
    return calls;
  });
  await expect(get()).rejects.toThrow("not yet");
  expect(await Promise.all([get(), get()])).toEqual([2, 2]);
  expect(await get()).toBe(2);
});
