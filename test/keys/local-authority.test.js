import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LocalAuthority } from "../../src/keys/local-authority.js";
import { tempFolder } from "../fixtures/files.js";

test("the CA is made once, however many ask at once, in private files", async () => {
  const folder = join(tempFolder(), "state");
  const certificates = await Promise.all(
    [1, 2, 3].map(() => new LocalAuthority(folder).certificate()),
  );
  expect(new Set([...certificates, readFileSync(join(folder, "ca.pem"), "utf8")]).size).toBe(1);
  expect(
    readdirSync(folder).map((name) => [name, statSync(join(folder, name)).mode & 0o777]),
  ).toEqual([
    ["ca-key.pem", 0o600],
    ["ca.pem", 0o600],
  ]);
});

test("a lost certificate file is written again for the same CA", async () => {
  const folder = tempFolder();
  const certificate = await new LocalAuthority(folder).certificate();
  rmSync(join(folder, "ca.pem"));
  await new LocalAuthority(folder).certificate();
  expect(readFileSync(join(folder, "ca.pem"), "utf8")).toBe(certificate);
});

test("a damaged CA is reported and left as it is", async () => {
  const folder = tempFolder({ "ca-key.pem": "damaged" });
  await expect(new LocalAuthority(folder).certificate()).rejects.toThrow("is damaged");
  expect(readFileSync(join(folder, "ca-key.pem"), "utf8")).toBe("damaged");
});

test("the cache keeps the certificates in use, and only so many", async () => {
  const size = 4;
  const authority = new LocalAuthority(tempFolder(), size);
  const [used, unused] = [
    await authority.contextFor("used.example"),
    await authority.contextFor("unused.example"),
  ];
  for (let index = 0; index < size; index++) {
    await authority.contextFor(`host-${index}.example`);
    await authority.contextFor("used.example");
  }
  expect(await authority.contextFor("used.example")).toBe(used);
  expect(await authority.contextFor("unused.example")).not.toBe(unused);
});
