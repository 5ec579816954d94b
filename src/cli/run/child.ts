import { constants } from "node:os";
import spawn from "cross-spawn";
import { errorCode } from "../../platform/errors.js";
import { note } from "../output.js";

const PASSED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export interface Ending {
  /** As a shell would give it. */
  readonly code: number;
  readonly hasStarted: boolean;
  readonly wasInterrupted: boolean;
}

/** Resolves on any signal that would have been passed on. */
export function interrupted(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const signal of PASSED_SIGNALS) process.once(signal, resolve);
  });
}

export function runChild(
  [command = "", ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<Ending> {
  let wasInterrupted = false;
  // The handlers come first. A signal before them would end this process and leave the child running.
  for (const signal of PASSED_SIGNALS) {
    // A terminal sends its keys' signals to the child as well, which should not get them twice.
    const comesFromKeys = process.stdin.isTTY && (signal === "SIGINT" || signal === "SIGQUIT");
    process.on(signal, () => {
      wasInterrupted = true;
      if (!comesFromKeys) child.kill(signal);
    });
  }
  const child = spawn(command, args, { stdio: "inherit", env });
  return new Promise((resolve) => {
    child.on("exit", (code, signal) =>
      resolve({
        code: signal ? 128 + constants.signals[signal] : (code ?? 1),
        hasStarted: true,
        wasInterrupted,
      }),
    );
    child.on("error", (error) => {
      note(`Cannot run ${command} (${errorCode(error)}). Check its name, and PATH.`);
      resolve({
        code: errorCode(error) === "ENOENT" ? 127 : 126,
        hasStarted: false,
        wasInterrupted,
      });
    });
  });
}
