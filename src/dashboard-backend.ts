import { setTimeout as sleep } from "node:timers/promises";
import type { CredentialSource } from "./auth/credential-source.js";
import { schemeOf } from "./auth/schemes.js";
import type { ConfigEdit } from "./config/edit/config-edit.js";
import type { ConfigSource } from "./config/load.js";
import type { Upstream } from "./config/types.js";
import type { UpstreamInfo } from "./dashboard/api-types.js";
import type { Backend, ProvenFix } from "./dashboard/backend.js";
import { ApiError } from "./dashboard/respond.js";
import { doctor } from "./diagnosis/doctor/doctor.js";
import { editForFix } from "./diagnosis/doctor/fix-edit.js";
import type { LiveConfig } from "./live-config.js";
import type { SigningProxy } from "./proxy/proxy.js";
import type { Recorder } from "./traffic/recorder.js";

interface Parts {
  readonly source: ConfigSource;
  readonly live: LiveConfig;
  readonly proxy: SigningProxy;
  readonly recorder: Recorder;
  readonly credentials: CredentialSource;
  upstreams(): UpstreamInfo[];
}

const RELOAD_POLL_MS = 20;
const MAX_RELOAD_MS = 10_000;

/** Returns what the dashboard may do with the other parts. */
export function backendOf(parts: Parts): Backend {
  const { source, live, proxy, recorder, credentials, upstreams } = parts;
  const find = (name: string): Upstream => {
    const upstream = live.current.upstreams.get(name);
    if (upstream?.incomplete)
      throw new ApiError(503, "upstream_incomplete", upstream.incomplete.message);
    if (upstream) return upstream;
    const names = [...live.current.upstreams.keys()].slice(0, 20).join(", ") || "none";
    throw new ApiError(
      404,
      "unknown_upstream",
      `The config has no such upstream. It has ${names}.`,
    );
  };
  return {
    recorder,
    hosts: () => live.current.access.hosts,
    overview: () => ({
      upstreams: upstreams(),
      loadedAt: live.loadedAt,
      configError: live.error ?? null,
      needsAccessToken: live.current.access.token !== undefined,
    }),
    findUpstream: find,
    send: (request) => proxy.replay(request),
    localSideOf: (transaction) => proxy.localSideOf(transaction),
    sessionToLogIn: (name) => {
      const upstream = find(name);
      if (schemeOf(upstream).hasLogin) return credentials.sessionOf(upstream);
      const message = `"${name}" has no login: its credentials come from the config.`;
      throw new ApiError(409, "no_login", message);
    },
    doctor: async (name, path, options) => {
      const upstream = find(name);
      const report = await doctor(upstream, path, credentials, options);
      if (report.fix === null) return { report, fix: undefined };
      const edit = (): ConfigEdit => editForFix(source, upstream, report.fix);
      return { report, fix: provenFix(live, upstream, edit) };
    },
  };
}

function provenFix(live: LiveConfig, upstream: Upstream, edit: () => ConfigEdit): ProvenFix {
  const isInEffect = (): boolean => live.current.upstreams.get(upstream.name) === upstream;
  // What is saved is the very edit that was shown, which refuses a file that has changed since.
  let shown: ConfigEdit | undefined;
  const checked = (): ConfigEdit => {
    if (live.error !== undefined)
      throw new Error("The config has an error. Fix that, and run doctor again.");
    if (!isInEffect()) throw new Error("The config has changed since doctor ran. Run it again.");
    shown ??= edit();
    return shown;
  };
  return {
    preview: () => checked().changes(),
    apply: async () => {
      const warnings = await checked().save();
      for (let waited = 0; isInEffect(); waited += RELOAD_POLL_MS) {
        if (live.error !== undefined || waited >= MAX_RELOAD_MS) {
          const reason = live.error ?? "A flag or a variable may win over the file.";
          throw new Error(`The fix was written, and is not in effect. ${reason}`);
        }
        await sleep(RELOAD_POLL_MS);
      }
      return warnings;
    },
  };
}
