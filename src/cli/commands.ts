import type { Command } from "./arguments/options.js";
import { caCommand } from "./commands/ca.js";
import { checkCommand } from "./commands/check.js";
import { dashboardCommand } from "./commands/dashboard.js";
import { demoCommand } from "./commands/demo.js";
import { doctorCommand } from "./commands/doctor.js";
import { explainCommand } from "./commands/explain.js";
import { importCommand } from "./commands/import.js";
import { initCommand } from "./commands/init.js";
import { loginCommand } from "./commands/login.js";
import { logoutCommand } from "./commands/logout.js";
import { removeCommand } from "./commands/remove.js";
import { runCommand } from "./commands/run.js";
import { signCommand } from "./commands/sign.js";
import { startCommand } from "./commands/start.js";
import { statusCommand } from "./commands/status.js";
import { tokenCommand } from "./commands/token.js";

/** In the order of the help text. */
export const COMMANDS = [
  startCommand,
  demoCommand,
  dashboardCommand,
  initCommand,
  importCommand,
  removeCommand,
  checkCommand,
  signCommand,
  caCommand,
  runCommand,
  loginCommand,
  logoutCommand,
  tokenCommand,
  statusCommand,
  doctorCommand,
  explainCommand,
] as Command[];
