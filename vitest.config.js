import { defineConfig } from "vitest/config";

const project = (name, include, options) => ({
  test: {
    name,
    include,
    setupFiles: ["test/fixtures/setup.js"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    restoreMocks: true,
    unstubEnvs: true,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
    ...options,
  },
});

export default defineConfig({
  test: {
    // The other projects need more than Node, so they run only when --project names them.
    project: "main",
    globalSetup: ["test/fixtures/fresh-build.js"],
    reporters: ["dot"],
    // oidc-provider says this on Node 20, which we support, and has no setting that avoids it.
    onConsoleLog: (text) => !/^oidc-provider WARNING: Unsupported runtime\.[^\n]*\n?$/.test(text),
    // The tests mostly wait on sockets and timers, so they gain from more workers than cores.
    maxWorkers: 4,
    projects: [
      project("main", ["test/**/*.test.js"], {
        exclude: ["**/node_modules/**", "test/{interop,browser,package,windows}/**"],
        // A worker imports the source once, and keeps it for all the files that it runs.
        isolate: false,
        // Node 20 optimizes code so early that short tests never earn the cost back. Later versions lack the flag.
        execArgv: process.version.startsWith("v20.") ? ["--interrupt-budget=1200000"] : [],
        // Compiled source is kept in node_modules from run to run, by each file's content.
        experimental: { fsModuleCache: true },
      }),
      project("interop", ["test/interop/*.test.js"]),
      project("browser", ["test/browser/*.test.js"]),
      project("windows", ["test/windows/*.test.js"]),
      project("package", ["test/package/*.test.js"]),
    ],
  },
});
