/** Unchanged apps under `run`, each with the real client that it would use. */
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { cli, folderFor, launch, startCli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, write } from "../fixtures/files.js";
import { startProvider } from "../fixtures/provider.js";
import { upstreamAt } from "../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../fixtures/servers.js";
import { PYTHON } from "./oauthlib.js";

const app = (name) => fileURLToPath(new URL(`run-apps/${name}`, import.meta.url));
const CA = keyPath("tls-ca.pem");
const TOKEN = "t@k:en/+%41'\"";

/** It may read none of the variables that `run` sets, and no file. */
const DENO = [app("../node_modules/.bin/deno"), "run", "--allow-net", "--allow-env=APP_CA_FILE"];

/** Each prints the body of each URL that follows it. */
const APPS = {
  curl: ["curl", "-sS"],
  wget: ["wget", "-nv", "--tries=1", "-O-"],
  "PHP's curl": ["php", app("curl.php")],
  "Perl's LWP": ["perl", app("lwp.pl")],
  "Python's urllib": [PYTHON, app("get.py"), "urllib"],
  "Python's httplib2": [PYTHON, app("get.py"), "httplib2"],
  "Python's requests": [PYTHON, app("get.py"), "requests"],
  "Deno's fetch": [...DENO, app("get.js"), "fetch"],
  "Deno's node:https": [...DENO, app("get.js"), "get"],
  "Deno with the app's own agent": [...DENO, app("get.js"), "agent"],
  "Java's HttpURLConnection": ["java", app("Get.java"), "connection"],
  "Java's HttpClient": ["java", app("Get.java"), "client"],
  "Node's fetch": [process.execPath, app("get.js"), "fetch"],
  "Node's http and https": [process.execPath, app("get.js"), "get"],
  "Node with the app's own agent": [process.execPath, app("get.js"), "agent"],
};

/** Two upstreams on loopback, and a host that is none and has a CA that only the user trusts. */
async function setUp(settings) {
  const plain = await startProvider(() => ({ body: "plain " }));
  const secure = await startProvider(() => ({ body: "secure " }), { tls: tlsIdentity() });
  const other = await startUpstream(() => ({ body: "other " }), { tls: tlsIdentity() });
  const secureUrl = `https://localhost:${secure.port}`;
  const cwd = folderFor(plain.url);
  write(join(cwd, "proxy.config.json"), {
    ...settings,
    upstreams: {
      plain: upstreamAt(plain.url),
      secure: upstreamAt(secureUrl, { tls: { caFile: CA } }),
    },
  });
  const home = join(cwd, "it's my home");
  mkdirSync(home);
  const environment = {
    HOME: home,
    TMPDIR: home,
    no_proxy: "localhost,127.0.0.1",
    DENO_NO_UPDATE_CHECK: "1",
  };
  return {
    cwd,
    home,
    secure,
    upstreamUrls: [`${plain.url}/a?b=1`, `${secureUrl}/a?b=1`, `${secureUrl}/again`],
    otherUrl: `https://localhost:${other.port}/`,
    run: (words, env) => cli(["run", ...words], { cwd, env: { ...environment, ...env } }),
  };
}

const SIGNED = "plain secure secure ";

describe.for([
  ["without an access token", {}],
  ["with an access token", { access: { token: TOKEN } }],
])("%s", ([, settings]) => {
  test.for(Object.keys(APPS))("%s is signed for, over http and https", async (name) => {
    const { run, upstreamUrls, secure } = await setUp(settings);
    const { code, stdout, stderr } = await run([...APPS[name], ...upstreamUrls]);
    expect([code, stdout], stderr).toEqual([0, SIGNED]);
    expect(stderr).not.toMatch(/nothing was signed/i);
    expect(secure.requests[0].headers).not.toHaveProperty("proxy-authorization");
  });
});

describe("what the user had set still counts", () => {
  test("wget's own file", async () => {
    const { run, home, upstreamUrls, otherUrl, secure } = await setUp();
    const settings = `header = X-Own: kept\nca-certificate = ${CA}\nuse_proxy = off\nno_proxy = localhost`;
    for (const [name, env] of [
      ["named rc", { WGETRC: join(home, "named rc") }],
      [".wgetrc", {}],
    ]) {
      write(join(home, name), settings);
      const { stdout, stderr } = await run([...APPS.wget, ...upstreamUrls, otherUrl], env);
      expect([stdout, secure.requests.at(-1).headers["x-own"]], stderr).toEqual([
        `${SIGNED}other `,
        "kept",
      ]);
    }
  });

  test("PHP's own ini files", async () => {
    const { run, home, upstreamUrls, otherUrl, secure } = await setUp();
    write(join(home, "own.ini"), `user_agent = kept\ncurl.cainfo = "${CA}"`);
    const { stdout, stderr } = await run([...APPS["PHP's curl"], ...upstreamUrls, otherUrl], {
      PHP_INI_SCAN_DIR: `:${home}`,
    });
    expect([stdout, secure.requests[0].headers["user-agent"]], stderr).toEqual([
      `${SIGNED}other `,
      "kept",
    ]);
  });

  test("LWP's own CA file", async () => {
    const { run, upstreamUrls, otherUrl } = await setUp();
    const words = [...APPS["Perl's LWP"], ...upstreamUrls, otherUrl];
    expect(await run(words, { PERL_LWP_SSL_CA_FILE: CA })).toMatchObject({
      stdout: `${SIGNED}other `,
    });
  });

  test.for([
    ["Python's httplib2", "HTTPLIB2_CA_CERTS"],
    ["Deno's fetch", "DENO_CERT"],
  ])("the own CA file of %s", async ([name, variable]) => {
    const { run, upstreamUrls, otherUrl } = await setUp();
    const words = [...APPS[name], ...upstreamUrls, otherUrl];
    expect(await run(words, { [variable]: CA })).toMatchObject({ stdout: `${SIGNED}other ` });
  });

  test("Node's own options and authorities, and an app's own list of them", async () => {
    const { run, home, upstreamUrls, otherUrl } = await setUp();
    write(
      join(home, "own.cjs"),
      'if (!process.argv[1].endsWith("main.js")) process.stdout.write("kept ")',
    );
    const env = { NODE_OPTIONS: `--require "${join(home, "own.cjs")}"`, NODE_EXTRA_CA_CERTS: CA };
    expect(await run([...APPS["Node's fetch"], ...upstreamUrls, otherUrl], env)).toMatchObject({
      stdout: `kept ${SIGNED}other `,
    });
    const words = [...APPS["Node with the app's own agent"], ...upstreamUrls, otherUrl];
    expect(await run(words, { APP_CA_FILE: CA })).toMatchObject({ stdout: `${SIGNED}other ` });
  });

  test.for([
    ["JKS", "JAVA_TOOL_OPTIONS"],
    ["PKCS12", "JDK_JAVA_OPTIONS"],
    ["PKCS12", "the command line"],
  ])("Java's own options and %s trust store, in %s", async ([type, place]) => {
    const { run, home, upstreamUrls, otherUrl, secure } = await setUp();
    const store = join(home, "own store");
    const keytool = ["-importcert", "-noprompt", "-file", CA, "-keystore", store];
    await launch("keytool", [...keytool, "-storetype", type, "-storepass", "own secret"]).done;
    const options = [
      "-Dhttp.agent=kept",
      "-Dhttps.proxyPort=1",
      `-Djavax.net.ssl.trustStore=${store}`,
      "-Djavax.net.ssl.trustStorePassword=own secret",
    ];
    const isVariable = place.endsWith("OPTIONS");
    const { stdout, stderr } = await run(
      [
        "java",
        ...(isVariable ? [] : options),
        app("Get.java"),
        "connection",
        ...upstreamUrls,
        otherUrl,
      ],
      isVariable ? { [place]: options.map((option) => `"${option}"`).join(" ") } : {},
    );
    expect(stdout, stderr).toBe(`${SIGNED}other `);
    expect(secure.requests[0].headers["user-agent"]).toMatch(/^kept /);
  });

  test.for(["wget", "PHP's curl", "Perl's LWP", "Java's HttpClient", "Node's fetch"])(
    "%s does not come to trust a CA that the user did not, and no file is left",
    async (name) => {
      const { run, home, otherUrl } = await setUp();
      const { code, stdout, stderr } = await run([...APPS[name], otherUrl]);
      expect([code === 0, stdout, readdirSync(home)]).toEqual([false, "", []]);
      expect(stderr).toMatch(/certificat/i);
    },
  );
});

test("with an access token, a Java that the command did not start is refused", async () => {
  const { cwd, upstreamUrls } = await setUp({ access: { token: TOKEN } });
  const waiting = startCli(["run", "sh", "-c", 'echo "$JAVA_TOOL_OPTIONS"; exec cat'], { cwd });
  const options = await waiting.printed(/(.*)\n/);
  const [java, ...args] = APPS["Java's HttpURLConnection"];
  const stranger = await launch(java, [...args, upstreamUrls[0]], {
    env: { JAVA_TOOL_OPTIONS: options },
  }).done;
  expect(stranger.stderr).toContain("407");
  const port = /proxyPort=(\d+)/.exec(options)[1];
  expect((await call(`http://127.0.0.1:${port}/plain/a`)).status).toBe(401);
});

describe.for([
  ["aiohttp", [PYTHON, app("get.py"), "aiohttp"], [PYTHON, app("get.py"), "aiohttp-trusting"]],
  ["PHP's streams", ["php", app("streams.php"), "as-is"], ["php", app("streams.php"), "proxied"]],
])("%s", ([name, asItIs, changed]) => {
  test("goes around the proxy, and run says so", async () => {
    const { run, upstreamUrls } = await setUp();
    const { stdout, stderr } = await run([...asItIs, upstreamUrls[0]]);
    expect(stdout).toBe("no");
    expect(stderr).toMatch(new RegExp(`No request came through.*${name}`, "s"));
  });

  test("is signed for after the change that the manual gives", async () => {
    const { run, upstreamUrls } = await setUp();
    expect(await run([...changed, ...upstreamUrls])).toMatchObject({ stdout: SIGNED });
  });
});
