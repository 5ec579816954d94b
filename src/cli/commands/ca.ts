import { LocalAuthority } from "../../keys/local-authority.js";
import { assignment, commandLine } from "../../platform/shell.js";
import { userShell } from "../../platform/user-shell.js";
import { defaultStateFolder } from "../../state/folder.js";
import { curlProgram } from "../../traffic/export/curl.js";
import { defineCommand } from "../arguments/options.js";
import { formatTable, note, print } from "../output.js";

export const caCommand = defineCommand({
  command: "ca",
  describe: "Print the path of the local CA's certificate",
  async handler() {
    const authority = new LocalAuthority(defaultStateFolder());
    await authority.certificate();
    print(authority.certificatePath);
    // At a terminal, captured output means `$(countersign ca)`, where the hints are only noise.
    if (process.stdin.isTTY && !process.stdout.isTTY) return;
    note(
      `Have a client trust this file, rather than the whole system:\n${formatTable(hintsFor(authority.certificatePath), "  ")}`,
    );
  },
});

function hintsFor(file: string): string[][] {
  const shell = userShell();
  // Windows's own TLS wants a revocation list, which a local CA does not have.
  const revocation = process.platform === "win32" || shell !== "posix" ? ["--ssl-no-revoke"] : [];
  return [
    ["curl", commandLine([curlProgram(shell), "--cacert", file, ...revocation, "URL"], shell)],
    ["Node", assignment("NODE_EXTRA_CA_CERTS", file, shell)],
    ["Python requests", assignment("REQUESTS_CA_BUNDLE", file, shell)],
    ["Postman", "Settings > Certificates > CA certificates"],
    ["any command", "countersign run COMMAND"],
  ];
}
