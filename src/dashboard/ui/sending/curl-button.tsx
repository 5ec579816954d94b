import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { SHELLS, type Shell } from "../../../platform/shell.js";
import { messageOf } from "../api.js";
import { CopyButton } from "../controls/copy-button.js";
import type { CurlCommand } from "./curl-command.js";

interface Props {
  readonly label: string;
  /** The command is shown too, and not only copied. */
  readonly showsCommand?: boolean;
  commandFor(shell: Shell): CurlCommand;
}

const SHELL_KEY = "countersign-shell";
const SHELL_NAMES: Record<Shell, string> = {
  posix: "bash, zsh",
  cmd: "cmd",
  powershell: "PowerShell",
};

function usualShell(): Shell {
  const chosen = SHELLS.find((shell) => shell === localStorage.getItem(SHELL_KEY));
  return chosen ?? (navigator.userAgent.includes("Windows") ? "powershell" : "posix");
}

export function CurlButton({ label, showsCommand, commandFor }: Props): VNode {
  const [shell, setShell] = useState(usualShell);
  const [warning, setWarning] = useState("");
  const text = (): string | undefined => {
    try {
      const { line, variables } = commandFor(shell);
      const names = variables.join(", ");
      setWarning(names && `Secrets are not copied. Before you run it, set ${names}.`);
      return line;
    } catch (error) {
      setWarning(messageOf(error));
      return undefined;
    }
  };
  const choose = (name: string): void => {
    localStorage.setItem(SHELL_KEY, name);
    setShell(usualShell());
  };
  return (
    <>
      {showsCommand && <code>{commandFor(shell).line}</code>}
      <div class="joined">
        <CopyButton label={label} isVerbatim text={text} />
        <select
          aria-label="Shell"
          value={shell}
          onChange={(event) => choose(event.currentTarget.value)}
        >
          {SHELLS.map((each) => (
            <option key={each} value={each}>
              {SHELL_NAMES[each]}
            </option>
          ))}
        </select>
      </div>
      {warning && (
        <p class="notice warn" role="alert">
          {warning}
        </p>
      )}
    </>
  );
}
