/** Apps that were written for X's OAuth 1, unchanged, under `run`. */
import { describe, expect, test } from "vitest";
import { presetHosts } from "../../src/config/presets/apply.js";
import { loadPreset } from "../../src/config/presets/presets.js";
import { PYTHON } from "./oauthlib.js";
import { projectFor, sdkApp } from "./sites.js";
import { oauth1Of, startX, X_CLIENT } from "./x-provider.js";

const SDKS = {
  tweepy: [PYTHON, sdkApp("tweepy_app.py")],
  "twitter-api-v2": [process.execPath, sdkApp("twitter-api-v2.js")],
};

/** Sets up an upstream for each user, and logs it in from that user's OAuth 1 token. */
async function bridge(command, users, app) {
  const x = await startX();
  const hosts = presetHosts(loadPreset("x"));
  const upstreams = [
    ...users.map((user) => [user, { provider: "x", hosts, app, oauth2: X_CLIENT }]),
    ...users.map((user) => [`${user}-old`, { provider: "x", oauth1: oauth1Of(user) }]),
  ];
  const countersign = projectFor(x, { upstreams: Object.fromEntries(upstreams) });
  for (const user of users)
    expect(await countersign("login", user, "--from", `${user}-old`)).toMatchObject({ code: 0 });
  const run = async (...steps) => {
    const { code, stdout, stderr } = await countersign("run", ...command, ...steps);
    expect(code, stderr).toBe(0);
    return stdout.trim().split("\n");
  };
  return { x, run };
}

describe.for(Object.entries(SDKS))("%s", ([, command]) => {
  test("posts, uploads and streams as each of two users, and never as a third", async () => {
    const { x, run } = await bridge(command, ["ann", "bo"]);
    const steps = ["post", "upload", "stream"].flatMap((step) => [`${step}:ann`, `${step}:bo`]);
    expect(await run(...steps)).toEqual(["ann", "bo", "ann", "bo", "ann", "bo"]);
    const before = x.requests.length;
    expect(await run("post:cy", "upload:cy")).toEqual(Array(2).fill("403 unknown_account"));
    expect(x.requests).toHaveLength(before);
  });

  test("keeps its app-only token with keepBearer, and signs a new user in", async () => {
    const { run } = await bridge(command, ["ann"], { keepBearer: true });
    expect(await run("count", "signin", "post:ann")).toEqual(["app", "cy-oauth1", "ann"]);
  });

  test("refreshes with dummy credentials, and X sees only the call to its API", async () => {
    const { x, run } = await bridge(command, ["ann"]);
    expect(await run("refresh")).toEqual(["ann"]);
    expect(x.requests.map(({ target }) => target)).toEqual(["/2/oauth2/token", "/2/tweets"]);
  });
});
