/** A curl command, as a browser, Postman or `sign` writes it for any shell. */
import type { ByteString } from "../../../http/encoding.js";
import type { Shell } from "../../../platform/shell.js";
import { type Files, readCurlOptions } from "./curl-options.js";
import { type Pasted, unreadable } from "./pasted.js";
import { splitCommands, undoEscapes, type Words } from "./shell-words.js";

const CURL_IN_TEXT = /(?<![\w.-])curl(?:\.exe)?["']?\s/i;
const CURL = /(?:^|[/\\])curl(?:\.exe)?$/i;
const WINDOWS_PROMPT = /^(?:PS )?[A-Z]:\\[^>\n]{0,260}>/gm;

/** Twice what Linux lets a command line hold. */
const MAX_LENGTH = 4 * 1024 * 1024;

/** How `sign` hands curl a text that Windows would recode. */
const WRITES_FILE = /^fs\.writeFileSync\(process\.argv\[1\], '([^']*)', 'latin1'\)$/;

export function readCurlCommands(text: ByteString): Pasted[] | undefined {
  if (!CURL_IN_TEXT.test(text)) return undefined;
  if (text.length > MAX_LENGTH)
    throw unreadable("A curl command may have up to 4 MiB. Paste it alone, or as raw HTTP.");
  const shell = shellOf(text);
  const files: Files = new Map();
  const requests: Pasted[] = [];
  for (const words of splitCommands(text.replace(WINDOWS_PROMPT, ""), shell)) {
    const start = words.findIndex((word) => CURL.test(word)) + 1;
    if (start === 0) noteOutput(words, shell, files);
    else requests.push(readCurlOptions(asReceived(words.slice(start), shell), files));
  }
  return requests.length > 0 ? requests : undefined;
}

function shellOf(text: ByteString): Shell {
  if (/^PS [A-Z]:\\|\s`\r?\n/.test(text)) return "powershell";
  const isWindows = /curl\.exe/i.test(text) && !/\s\\\r?\n/.test(text);
  if (/["']/.exec(text)?.[0] === "'") return isWindows ? "powershell" : "posix";
  return isWindows || /^[A-Z]:\\|\s\^(?:"|\r?\n)/.test(text) ? "cmd" : "posix";
}

/**
 * Returns the words as curl receives them. Windows PowerShell passes a quote on only if it has a
 * backslash before it.
 */
function asReceived(words: Words, shell: Shell): Words {
  return shell === "powershell" ? words.map((word) => word.replaceAll('\\"', '"')) : words;
}

/** Notes what a command before curl writes, which curl may then read from a file or as `-`. */
function noteOutput(words: Words, shell: Shell, files: Files): void {
  const [program, ...rest] = words[0] === "$" ? words.slice(1) : words;
  const [first = "", second = "", third = ""] = rest;
  const written = program === "node" ? WRITES_FILE.exec(second)?.[1] : undefined;
  files.delete("-");
  if (written !== undefined) files.set(third, undoEscapes(written));
  else if (program === "printf" && rest.length === 1 && !first.includes("%"))
    files.set("-", undoEscapes(first));
  else if (shell === "powershell" && program?.startsWith("-")) files.set("-", words.join("\n"));
}
