/** What users stored with a release opens whole. Each file was written or read by that release. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TokenStore } from "../../src/auth/store/store.js";
import { loadConfig } from "../../src/config/load.js";
import { callInTunnel } from "../fixtures/client.js";
import { keyText, tempFolder } from "../fixtures/files.js";
import { startProvider } from "../fixtures/provider.js";
import { runProxy, upstreamAt } from "../fixtures/proxy.js";
import { factsOf } from "./facts.js";
import { RELEASES, releasedConfig, releasedJson, releasedText, releasesWith } from "./releases.js";

const openConfig = (release) => loadConfig(releasedConfig(release));

function namesIn(value, prefix = "") {
  if (typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, member]) => {
    const name = prefix + (prefix === "upstreams." ? "*" : key);
    return [name, ...namesIn(member, `${name}.`)];
  });
}

test.for(RELEASES)("the config of %s uses every setting of that release", (release) => {
  const used = namesIn(releasedJson(release, "every-setting.json"));
  expect(used).toEqual(expect.arrayContaining(releasedJson(release, "names.json").settings));
});

test.for(releasesWith("every-setting.facts.json"))(
  "the config of %s means what it meant",
  (release) => {
    expect(factsOf(openConfig(release))).toMatchObject(
      releasedJson(release, "every-setting.facts.json"),
    );
  },
);

test("the config of 6895e34 resolves as it did", () => {
  const { upstreams, ...config } = openConfig("6895e34");
  const resolved = { ...config, upstreams: Object.fromEntries(upstreams) };
  // The release's own reading is kept as JSON, without its keys and certificates.
  expect(JSON.parse(JSON.stringify(resolved))).toMatchObject(
    releasedJson("6895e34", "every-setting.resolved.json"),
  );
  const [cert, key, ca] = ["tls-localhost.pem", "tls-key.pem", "tls-ca.pem"].map(keyText);
  expect(resolved).toMatchObject({
    listen: { tls: { cert, key } },
    dashboard: { tls: { cert, key } },
    upstreams: { shop: { transport: { ca, cert, key } } },
  });
  for (const name of ["key-file", "key-text"]) {
    const { privateKey } = upstreams.get(name).auth.signing;
    expect(privateKey.export({ type: "pkcs8", format: "pem" })).toBe(keyText("rsa-pkcs8.pem"));
  }
});

test("the token store of 6895e34 gives both tokens, also after another is stored beside them", async () => {
  const store = new TokenStore(
    tempFolder({ "tokens.json": releasedText("6895e34", "tokens.json") }),
  );
  const { upstreams } = openConfig("6895e34");
  const stored = releasedJson("6895e34", "tokens.json").tokens.map(
    ({ credentials }) => credentials,
  );
  const read = () => ["shop", "crm"].map((name) => store.get(upstreams.get(name)));
  expect(stored.map(({ kind }) => kind)).toEqual(["oauth1", "oauth2"]);
  expect(read()).toEqual(stored);
  await store.set(upstreams.get("key-file"), stored[0]);
  expect(read()).toEqual(stored);
});

test.for(releasesWith("test-only-ca.pem"))(
  "a client that trusts the CA of %s gets through a tunnel",
  async (release) => {
    const [identity, ca] = ["test-only-ca-key.pem", "test-only-ca.pem"].map((name) =>
      releasedText(release, name),
    );
    const stateDir = tempFolder({ "ca-key.pem": identity, "ca.pem": ca });
    const provider = await startProvider();
    const proxy = await runProxy({ upstreams: { api: upstreamAt(provider.url) } }, { stateDir });
    const url = provider.url.replace("http:", "https:");
    expect((await callInTunnel(proxy.url, url, { ca })).status).toBe(200);
    expect(readFileSync(join(stateDir, "ca-key.pem"), "utf8")).toBe(identity);
  },
);
