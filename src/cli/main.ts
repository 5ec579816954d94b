#!/usr/bin/env node
import { errorCode } from "../platform/errors.js";
import { runCommandLine } from "./command-line.js";

// A reader such as `head` may close the pipe before all is written.
process.stdout.on("error", (error) => {
  if (errorCode(error) !== "EPIPE") throw error;
});

await runCommandLine(process.argv.slice(2));
