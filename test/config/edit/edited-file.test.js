import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { ConfigEdit } from "../../../src/config/edit/config-edit.js";
import { launch } from "../../fixtures/cli.js";
import { ROOT, tempFolder } from "../../fixtures/files.js";

const BUILT = pathToFileURL(join(ROOT, "dist", "config", "edit", "config-edit.js")).href;
const NODE = `"${process.execPath}" --input-type=module`;
const CAN_MOUNT = spawnSync("unshare", ["-rm", "true"]).status === 0;

/** Saves an edit of c.json and .env in a process of its own, and returns the error's message. */
async function saveIn(cwd, [command, ...args], before = "") {
  const input = `${before}
    const { ConfigEdit } = await import("${BUILT}");
    const edit = new ConfigEdit("c.json");
    edit.set(["a"], 1);
    edit.addVariable("A", "hunter2");
    await edit.save().catch((error) => console.log(error.message));`;
  return (await launch(command, args, { cwd, input }).done).stdout;
}

describe.skipIf(process.platform === "win32")("a save that", () => {
  test.for([1, 2, 3])("is killed at rename %i leaves no secret for git to add", async (step) => {
    const folder = tempFolder({ "c.json": '{ "token": "hunter2" }', ".gitignore": "c.json\n" });
    const git = (...args) => execFileSync("git", args, { cwd: folder, stdio: "pipe" }).toString();
    git("init");
    const killer = `
      import fs from "node:fs/promises";
      import { syncBuiltinESMExports } from "node:module";
      const { rename } = fs;
      let count = 0;
      fs.rename = (...args) => ++count === ${step} ? process.kill(process.pid, 9) : rename(...args);
      syncBuiltinESMExports();`;
    await saveIn(folder, ["sh", "-c", `exec ${NODE}`], killer);
    const drafts = () => readdirSync(folder).filter((name) => name.endsWith(".tmp"));
    expect(drafts()).toHaveLength(3);
    git("add", "--all");
    expect(git("ls-files")).toBe(".gitignore\n");

    for (const name of drafts()) utimesSync(join(folder, name), 0, 0);
    const next = new ConfigEdit(join(folder, "c.json"));
    next.set(["b"], 1);
    next.addVariable("B", "b");
    await next.save();
    expect(drafts().filter((name) => !name.startsWith(".gitignore"))).toEqual([]);
  });

  test("has no room says so, and changes nothing", async () => {
    const folder = tempFolder({ "c.json": "{}" });
    const message = await saveIn(folder, ["sh", "-c", `ulimit -f 0 && exec ${NODE}`]);
    expect(message).toMatch(/\(EFBIG\)\. The disk or the quota is full/);
    expect(readdirSync(folder)).toEqual(["c.json"]);
  });

  test.skipIf(!CAN_MOUNT).for([
    [
      "a config that is mounted as one file",
      "mount --bind c.json c.json",
      /EBUSY.*Mount its folder/,
    ],
    ["a read-only mount", "mount --bind -o ro c.json c.json", /EROFS.*read-only file system/],
    [
      "a full disk",
      'mount -t tmpfs -o size=4k none "$PWD" && cd "$PWD" && echo {} > c.json',
      /ENOSPC.*is full/,
    ],
  ])("meets %s names the cause", async ([, mount, cause]) => {
    const folder = tempFolder({ "c.json": "{}" });
    const command = ["unshare", "-rm", "sh", "-c", `${mount} && exec ${NODE}`];
    expect(await saveIn(folder, command)).toMatch(cause);
    expect(readFileSync(join(folder, "c.json"), "utf8")).toBe("{}");
  });
});
