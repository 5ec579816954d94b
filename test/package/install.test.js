/** The package as a user gets it, outside the checkout. The git URL installs the last commit. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { launch } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { ROOT, tempFolder, write } from "../fixtures/files.js";
import { blocksOf } from "../fixtures/manual.js";

const PROGRAM = `
import { type ConfigSettings, type RunningProxy, signRequest, startProxy, verifyRequest } from "countersign";

const credentials = { consumerKey: "key", consumerSecret: "secret" };
const signed = signRequest({ method: "GET", url: "https://api.example/a" }, credentials);
const config: ConfigSettings = { listen: { port: 0 }, dashboard: false, upstreams: { x: { provider: "x", oauth1: credentials } } };
const proxy = await startProxy({ config });
console.log(verifyRequest(signed, credentials).valid, proxy.upstreams()[0]?.url);
await proxy.close();

// A program's own tests may stand in for the proxy, with only the members that 4e30dc1 had.
export const standIn: RunningProxy = {
  url: "",
  dashboardUrl: undefined,
  upstreams: () => [{
    name: "", url: "", localUrl: "", portUrl: null, method: "", hasLogin: false, notice: null,
    login: { state: "", description: "" },
  }],
  caCertificate: async () => "",
  close: async () => {},
};

export function wrong(): void {
  // @ts-expect-error The types know the methods.
  signRequest(signed, { ...credentials, signatureMethod: "MD5" });
}
`;

async function succeed(command, args, options) {
  const result = await launch(command, args, options).done;
  if (result.code !== 0)
    throw new Error(`${command} ${args.join(" ")} failed:\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

const npm = (args, cwd) => succeed(process.execPath, [process.env.npm_execpath, ...args], { cwd });

/** From a collection to a signed request, a login and the dashboard, against the demo's provider. */
async function useCommands(bin, cwd, env, demo) {
  const config = await demo.printed(/Config: +(\S+)/);
  const { url, oauth1 } = JSON.parse(readFileSync(config, "utf8")).upstreams.shop;
  const collection = {
    info: {
      name: "shop",
      schema: "https://schema.getpostman.com/json/collection/v2.0.0/collection.json",
    },
    auth: { type: "oauth1", oauth1 },
    item: [{ name: "orders", request: { method: "GET", url: `${url}/orders` } }],
  };
  write(join(cwd, "shop.json"), collection);
  await succeed(bin, ["import", "shop.json"], { cwd, env });
  const fetching = `fetch("${url}/orders").then((response) => console.log(response.status))`;
  expect(await succeed(bin, ["run", process.execPath, "-e", fetching], { cwd, env })).toMatch(
    /200/,
  );

  const login = launch(bin, ["login", "account", "--no-browser", "--config", config], { cwd, env });
  const consent = await call(await login.printed(/(http:\S+)\n/), { body: "decision=allow" });
  await call(consent.headers.location);
  expect((await login.done).code).toBe(0);
  const proxy = await demo.printed(/(http:\S+)\/shop\//);
  for (const name of ["account", "modern"])
    expect((await call(`${proxy}/${name}/me`)).status).toBe(200);
  expect(
    await succeed(bin, ["dashboard", "--no-browser", "--config", config], { cwd, env }),
  ).toContain(await demo.printed(/Dashboard: (\S+)/));
}

const SOURCES = {
  "npm pack": async () => {
    const folder = tempFolder();
    await npm(["pack", "--pack-destination", folder], ROOT);
    return join(folder, readdirSync(folder)[0]);
  },
  "a git URL": async () => `git+${pathToFileURL(ROOT)}`,
};

test.for(Object.keys(SOURCES))(
  "installed from %s, the demo, the commands and the library work",
  { timeout: 600_000 },
  async (source) => {
    const cwd = tempFolder({ "package.json": { type: "module" }, "program.ts": PROGRAM });
    await npm(
      ["install", "--no-audit", "--no-fund", await SOURCES[source](), "@types/node@20"],
      cwd,
    );
    const installed = join(cwd, "node_modules", "countersign");
    expect(
      readdirSync(installed)
        .filter((name) => name !== "node_modules")
        .sort(),
    ).toEqual([
      "LICENSE",
      "README.md",
      "config",
      "dist",
      "package.json",
      "proxy.config.example.json",
    ]);

    const bin = join(cwd, "node_modules", ".bin", "countersign");
    const env = { COUNTERSIGN_STATE_DIR: join(cwd, "state") };
    const demo = launch(bin, ["demo"], { cwd, env });
    const [dashboard, token] = (await demo.printed(/Dashboard: (\S+)/)).split("#token=");
    expect((await call(await demo.printed(/curl -i "(\S+)"/))).json().signature).toBe("verified");
    for (const file of ["", "app.js", "app.css", "icon.svg"])
      expect((await call(dashboard + file)).status).toBe(200);
    expect(
      (
        await call(`${dashboard}api/exchanges`, { headers: { Authorization: `Bearer ${token}` } })
      ).json(),
    ).toMatchObject([{ status: 200 }]);
    expect([demo.stderr, await succeed(bin, ["ca"], { env })]).toEqual([
      "",
      expect.stringContaining("ca.pem"),
    ]);

    await useCommands(bin, cwd, env, demo);

    const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
    await succeed(
      process.execPath,
      [
        tsc,
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2023",
        "--types",
        "node",
        "program.ts",
      ],
      { cwd },
    );
    expect(await succeed(process.execPath, ["program.js"], { cwd, env })).toBe(
      "true https://api.x.com\n",
    );
  },
);

test("the README's install line gives a working command", { timeout: 600_000 }, async () => {
  const { text } = blocksOf("README.md").find((block) => block.text.includes("git+URL"));
  const prefix = tempFolder();
  const env = { npm_config_prefix: prefix, REPOSITORY: pathToFileURL(ROOT).href };
  await succeed("sh", ["-c", text.replace("URL", '"$REPOSITORY"')], { cwd: tempFolder(), env });
  expect(await succeed(join(prefix, "bin", "countersign"), ["init", "--list"])).toContain(
    "netsuite",
  );
});
