/** Apps that were written for X's OAuth 1, unchanged, under `run`. */

import { describe, expect, test } from "vitest";
import { presetHosts } from "../../src/config/presets/apply.js";
import { loadPreset } from "../../src/config/presets/presets.js";
import { configUnder } from "../fixtures/manual.js";
import { PYTHON } from "./oauthlib.js";
import { projectFor, sdkApp } from "./sites.js";
import { oauth1Of, startX, X_CLIENT } from "./x-provider.js";

const SDKS = {
  tweepy: [PYTHON, sdkApp("tweepy_app.py")],
  "twitter-api-v2": [process.execPath, sdkApp("twitter-api-v2.js")],
};

const ENV = {
  ANN_TOKEN: oauth1Of("ann").token,
  BO_TOKEN: oauth1Of("bo").token,
  X_CLIENT_ID: X_CLIENT.clientId,
  X_CLIENT_SECRET: X_CLIENT.clientSecret,
};

const user = (app) => ({
  provider: "x",
  hosts: presetHosts(loadPreset("x")),
  app,
  oauth2: X_CLIENT,
});

const TWO_USERS = {
  "by login --from alone": { ann: user(), bo: user() },
  "by the config in the guide": JSON.parse(
    configUnder("docs/old-app.md", "Several hosts, users and tokens"),
  ).upstreams,
};

/** Logs each upstream in from the OAuth 1 token of the user that it is named for. */
async function bridge(command, upstreams) {
  const x = await startX();
  const users = Object.keys(upstreams);
  const old = users.map((name) => [`${name}-old`, { provider: "x", oauth1: oauth1Of(name) }]);
  const countersign = projectFor(
    x,
    { upstreams: { ...upstreams, ...Object.fromEntries(old) } },
    ENV,
  );
  for (const name of users)
    expect(await countersign("login", name, "--from", `${name}-old`)).toMatchObject({ code: 0 });
  const run = async (...steps) => {
    const { code, stdout, stderr } = await countersign("run", ...command, ...steps);
    expect(code, stderr).toBe(0);
    return stdout.trim().split("\n");
  };
  return { x, run };
}

describe.for(Object.entries(SDKS))("%s", ([, command]) => {
  test.for(Object.keys(TWO_USERS))(
    "acts as each of two users and never as a third, %s",
    async (way) => {
      const { x, run } = await bridge(command, TWO_USERS[way]);
      const steps = ["post", "upload", "stream"].flatMap((step) => [`${step}:ann`, `${step}:bo`]);
      expect(await run(...steps)).toEqual(["ann", "bo", "ann", "bo", "ann", "bo"]);
      const before = x.requests.length;
      expect(await run("post:cy", "upload:cy")).toEqual(Array(2).fill("403 unknown_account"));
      expect(x.requests).toHaveLength(before);
    },
  );

  test("keeps its app-only token with keepBearer, and signs a new user in", async () => {
    const { run } = await bridge(command, { ann: user({ keepBearer: true }) });
    expect(await run("count", "signin", "post:ann")).toEqual(["app", "cy-oauth1", "ann"]);
  });

  test("refreshes with dummy credentials, and X sees only the call to its API", async () => {
    const { x, run } = await bridge(command, { ann: user() });
    expect(await run("refresh")).toEqual(["ann"]);
    expect(x.requests.map(({ target }) => target)).toEqual(["/2/oauth2/token", "/2/tweets"]);
  });
});
