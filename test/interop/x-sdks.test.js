/** Apps that were written for X's OAuth 1, unchanged, under `run`. */

import { describe, expect, test } from "vitest";
import { blocksOf, configUnder } from "../fixtures/manual.js";
import { PYTHON } from "./oauthlib.js";
import { projectFor, sdkApp } from "./sites.js";
import { oauth1Of, startX, X_CLIENT } from "./x-provider.js";

const SDKS = {
  tweepy: [PYTHON, sdkApp("tweepy_app.py")],
  "twitter-api-v2": [process.execPath, sdkApp("twitter-api-v2.js")],
};

const GUIDE = "docs/leaving-oauth1.md";
const RECIPE = JSON.parse(configUnder(GUIDE, "X"));
const SUPPORT = oauth1Of("support");

const ENV = {
  X_KEY: SUPPORT.consumerKey,
  X_SECRET: SUPPORT.consumerSecret,
  X_TOKEN: SUPPORT.token,
  X_TOKEN_SECRET: SUPPORT.tokenSecret,
  SUPPORT_TOKEN: SUPPORT.token,
  NEWS_TOKEN: oauth1Of("news").token,
  X_CLIENT_ID: X_CLIENT.clientId,
  X_CLIENT_SECRET: X_CLIENT.clientSecret,
};

const { upstreams: LISTED } = JSON.parse(
  configUnder("docs/old-app.md", "Several hosts, users and tokens"),
);

const TWO_USERS = {
  "by login --from alone": { support: RECIPE.upstreams.x, news: RECIPE.upstreams.x },
  "by app.token": LISTED,
};

/** Logs each upstream in from the OAuth 1 token of the user that it is named for. */
async function bridge(command, upstreams) {
  const x = await startX();
  const users = Object.keys(upstreams);
  const old = users.map((name) => [
    `${name}-old`,
    { ...RECIPE.upstreams.old, oauth1: oauth1Of(name) },
  ]);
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

test("the guide's first example prints what the guide shows", async () => {
  const block = (wanted) => blocksOf(GUIDE).find(({ language }) => language === wanted).text;
  const countersign = projectFor(await startX(), RECIPE, ENV, { "me.py": block("python") });
  let session = "";
  for (const [line, words] of block("console").matchAll(/^\$ countersign (.+)\n/gm)) {
    const { stdout, stderr } = await countersign(...words.replace("python3", PYTHON).split(" "));
    session += line + stderr + stdout;
  }
  expect(session).toBe(block("console"));
});

describe.for(Object.entries(SDKS))("%s", ([, command]) => {
  test.for(Object.keys(TWO_USERS))(
    "acts as each of two users and never as a third, %s",
    async (way) => {
      const { x, run } = await bridge(command, TWO_USERS[way]);
      const steps = ["post", "upload", "stream"].flatMap((step) => [
        `${step}:support`,
        `${step}:news`,
      ]);
      expect(await run(...steps)).toEqual([
        "support",
        "news",
        "support",
        "news",
        "support",
        "news",
      ]);
      const before = x.requests.length;
      expect(await run("post:stranger", "upload:stranger")).toEqual(
        Array(2).fill("403 unknown_account"),
      );
      expect(x.requests).toHaveLength(before);
    },
  );

  test("keeps its app-only token with keepBearer, and signs a new user in", async () => {
    const { run } = await bridge(command, { support: RECIPE.upstreams.x });
    expect(await run("count", "signin", "post:support")).toEqual([
      "app",
      "stranger-oauth1",
      "support",
    ]);
  });

  test("refreshes with dummy credentials, and X sees only the call to its API", async () => {
    const { x, run } = await bridge(command, { support: { ...LISTED.support, app: undefined } });
    expect(await run("refresh")).toEqual(["support"]);
    expect(x.requests.map(({ target }) => target)).toEqual(["/2/oauth2/token", "/2/tweets"]);
  });
});
