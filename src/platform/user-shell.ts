import { SHELLS, type Shell } from "./shell.js";

/** Returns the shell that started this process, as far as its variables tell. */
export function userShell(
  environment: NodeJS.ProcessEnv = process.env,
  platform: NodeJS.Platform = process.platform,
): Shell {
  const { COUNTERSIGN_SHELL, MSYSTEM, SHELL, PSModulePath = "", USERPROFILE } = environment;
  const chosen = SHELLS.find((shell) => shell === COUNTERSIGN_SHELL?.toLowerCase());
  if (chosen) return chosen;
  if (platform !== "win32" || MSYSTEM || SHELL?.endsWith("sh")) return "posix";
  // Windows sets PSModulePath for every process, and PowerShell adds the user's own folder to it.
  const isPowerShell =
    USERPROFILE && PSModulePath.toLowerCase().includes(USERPROFILE.toLowerCase());
  return isPowerShell ? "powershell" : "cmd";
}
