/** Doctor meets many simulated servers and mistakes, and each fix that it offers is then tried. */
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { CredentialSource } from "../../../src/auth/credential-source.js";
import { TokenStore } from "../../../src/auth/store/store.js";
import { doctor } from "../../../src/diagnosis/doctor/doctor.js";
import { Trials } from "../../../src/diagnosis/oauth2/trials.js";
import { casesOf } from "../../fixtures/cases.js";
import { call } from "../../fixtures/client.js";
import { tempFolder } from "../../fixtures/files.js";
import { resolveUpstream } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";
import { SCOPES, serverHabits, simulate } from "./simulated-server.js";

const CASE_COUNT = casesOf(200);

const GRANTS = {
  machine: { grant: "client_credentials" },
  login: { authorizeUrl: "/authorize" },
  pasted: { refreshToken: "the-refresh" },
};

/** No setting that doctor tries can make up for one of these. */
const WRONG_CREDENTIALS = {
  typo: (secret) => ({ clientSecret: `${secret.slice(0, -1)}0` }),
  cutShort: (secret) => ({ clientSecret: secret.slice(1) }),
  otherClient: () => ({ clientId: "other" }),
};

const CASES = fc.sample(
  fc.record({
    habits: serverHabits,
    grant: fc.constantFrom(...Object.keys(GRANTS)),
    clientAuth: fc.constantFrom("basic", "basic_raw", "post"),
    tokenFormat: fc.constantFrom("form", "form", "json"),
    wrong: fc.option(fc.constantFrom(...Object.keys(WRONG_CREDENTIALS)), { freq: 2 }),
  }),
  { seed: 6749, numRuns: Math.max(CASE_COUNT, 200), unbiased: true },
);

function settingsOf({ habits, grant, clientAuth, tokenFormat, wrong }) {
  const client = { clientId: "app", clientSecret: habits.secret, clientAuth, tokenFormat };
  const mistake = WRONG_CREDENTIALS[wrong]?.(habits.secret);
  return { ...client, ...GRANTS[grant], ...mistake, tokenUrl: "/token", scope: SCOPES };
}

/** Returns whether a session gets a token, with the user's approval if it needs that. */
async function getsToken(session, grant) {
  const showUrl = (url) => {
    const asked = new URL(url).searchParams;
    call(`${asked.get("redirect_uri")}?code=the-code&state=${asked.get("state")}`);
  };
  try {
    if (grant === "login") await session.login({ showUrl, openBrowser: false });
    return (await session.accessToken()) === "the-token";
  } catch {
    return false;
  }
}

/** Yields doctor's report on each case, and whether the config works with its fix. */
async function* examine(cases) {
  let handle;
  const { url } = await startUpstream((request) => handle(request));
  const folder = tempFolder();
  // A state folder is made only when something is stored, which most cases never do.
  const newSource = () => new CredentialSource(new TokenStore(join(folder, randomUUID())));
  for (const each of cases) {
    const oauth2 = settingsOf(each);
    handle = simulate(each.habits);
    const report = await doctor(resolveUpstream({ url, oauth2 }), "/", newSource());
    handle = simulate({ ...each.habits, outageAt: null });
    const fixed = report.fix && resolveUpstream({ url, oauth2: { ...oauth2, ...report.fix } });
    const isFalse = Boolean(fixed) && !(await getsToken(newSource().sessionOf(fixed), each.grant));
    yield { ...each, report, isFalse };
  }
}

test("every fix leads to a token, and wrong credentials get no fix and no praise", async () => {
  const results = [];
  for await (const result of examine(CASES.slice(0, CASE_COUNT))) results.push(result);
  expect(results.filter(({ isFalse }) => isFalse)).toEqual([]);
  const isPraised = ({ fix, works, message }) =>
    fix || works || /endpoint accepts it/.test(message);
  expect(results.filter(({ wrong, report }) => wrong && isPraised(report))).toEqual([]);
  expect(Math.max(...results.map(({ report }) => report.attempts.length))).toBeLessThanOrEqual(25);
  // A doctor that never offered a fix would pass the checks above.
  for (const grant of Object.keys(GRANTS)) {
    const fixed = results.filter((result) => result.grant === grant && result.report.fix);
    expect(fixed.length, grant).toBeGreaterThan(CASE_COUNT / 100);
  }
});

test.for(["refusesMadeUpSecret", "readsBody"])(
  "without the proof of %s, the same cases find a false fix",
  async (proof) => {
    vi.spyOn(Trials.prototype, proof).mockResolvedValue(true);
    let found;
    for await (found of examine(CASES)) if (found.isFalse) break;
    expect(found.isFalse).toBe(true);
  },
);
