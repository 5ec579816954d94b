/** A program that was written against a release finds every name that the release had. */
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import WebSocket from "ws";
import { presetNames } from "../../src/config/presets/presets.js";
import { generateJsonSchema } from "../../src/config/schema/json-schema.js";
import * as library from "../../src/index.js";
import { ProxyError } from "../../src/proxy/errors.js";
import { cli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { ROOT } from "../fixtures/files.js";
import { startProvider } from "../fixtures/provider.js";
import { proxyFor } from "../fixtures/proxy.js";
import { RELEASES, releasedJson } from "./releases.js";
import { settingNames } from "./settings.js";

const read = (...path) => readFileSync(join(ROOT, ...path), "utf8");

const missing = (promised, present) => promised.filter((name) => !present.includes(name));

/** These routes need a login or a run of doctor first. Their own refusal shows that they exist. */
const REFUSALS = {
  "POST /api/upstreams/NAME/login": "no_login",
  "POST /api/upstreams/NAME/login/answer": "no_question",
  "POST /api/exchanges/ID/fix": "no_proven_fix",
};
const BODIES = {
  "POST /api/requests": '{"upstream":"api"}',
  "POST /api/upstreams/NAME/login/answer": '{"answer":"1234"}',
};

describe.for(RELEASES)("release %s", (release) => {
  const released = releasedJson(release, "names.json");

  test("exports and their types", () => {
    expect(missing(released.exports, Object.keys(library))).toEqual([]);
    expect(missing(released.types, read("dist", "index.d.ts").split(/\W+/))).toEqual([]);
  });

  test("commands", async () => {
    const { stdout } = await cli(["--help"]);
    const listed = Array.from(stdout.matchAll(/^ +countersign (\w+)/gm), ([, name]) => name);
    expect(missing(Object.keys(released.commands), listed)).toEqual([]);
  });

  test.for(Object.entries(released.commands))("the flags of %s", async ([command, flags]) => {
    const { stdout } = await cli([command, "--help"]);
    const listed = Array.from(stdout.matchAll(/^ +(?:(-\w), )?(--[\w-]+)/gm)).flat();
    expect(missing(flags, listed)).toEqual([]);
  });

  test("settings and presets", () => {
    expect(missing(released.settings, settingNames(generateJsonSchema()))).toEqual([]);
    expect(missing(released.presets, presetNames())).toEqual([]);
  });

  test.for(released.routes.dashboard)("the dashboard's route %s", async (route) => {
    const proxy = await proxyFor((await startProvider()).url);
    await call(proxy.base);
    await proxy.record();
    const [method, path] = route.replace("ID", "1").replace("NAME", "api").split(" ");
    const headers = { Authorization: `Bearer ${proxy.token}` };
    const response = await call(proxy.dashboard + path, { method, headers, body: BODIES[route] });
    expect(response.headers["countersign-error"]).toBe(REFUSALS[route]);
    expect(response.status).toBe(route in REFUSALS ? 409 : 200);
  });

  test("the proxy's own routes, and the stream", async () => {
    const proxy = await proxyFor((await startProvider()).url);
    for (const [method, path] of released.routes.proxy.map((route) => route.split(" "))) {
      expect((await call(proxy.url + path, { method })).status).toBe(200);
    }
    const stream = new WebSocket(proxy.dashboard + released.routes.stream, "countersign.v1", {
      headers: { Authorization: `Bearer ${proxy.token}` },
    });
    const [message] = await once(stream, "message");
    stream.terminate();
    expect(JSON.parse(message)).toMatchObject({ type: "snapshot", exchanges: [] });
  });

  test("the proxy's error codes, each with its status", () => {
    const { proxy } = released.errorCodes;
    const statuses = Object.keys(proxy).map((code) => [code, new ProxyError(code, "").status]);
    expect(Object.fromEntries(statuses)).toEqual(proxy);
  });

  test("the error codes of the dashboard and the library", () => {
    const literals = readdirSync(join(ROOT, "src"), { recursive: true })
      .filter((path) => path.endsWith(".ts"))
      .flatMap((path) => read("src", path).match(/(?<=")\w+(?=")/g) ?? []);
    const { dashboard, library: thrown } = released.errorCodes;
    expect(missing([...dashboard, ...thrown], literals)).toEqual([]);
  });
});
