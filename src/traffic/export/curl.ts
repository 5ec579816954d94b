/** Writes a request as a curl command. The dashboard's page uses it too. */
import {
  commandLine,
  mapText,
  octal,
  partsOf,
  percentEncoded,
  quote,
  render,
  type Shell,
  textOf,
  UNSEEN,
  variable,
  type Word,
} from "../../platform/shell.js";

export interface CurlRequest {
  readonly method: string;
  readonly url: Word;
  readonly headers: readonly (readonly [name: string, value: Word])[];
  readonly body?: Uint8Array | Word | undefined;
}

type Content = Uint8Array | Word;
type Option = readonly [flag: "-H" | "--data-raw", content: Content];

/** The flag that takes the same content from a file. */
const FROM_FILE = { "-H": "-H", "--data-raw": "--data-binary" } as const;

/** Returns the name of curl in a shell. In Windows PowerShell, plain `curl` is another command. */
export function curlProgram(shell: Shell): string {
  return shell === "posix" ? "curl" : "curl.exe";
}

export function toCurl(
  { method, url, headers, body }: CurlRequest,
  shell: Shell = "posix",
): string {
  const data = body?.length ? asTextIfPossible(body) : undefined;
  const words: Word[] = [curlProgram(shell)];
  if (/[[\]{}]/.test(textOf(url))) words.push("--globoff");
  if (method === "HEAD") words.push("--head");
  else if (method !== (data ? "POST" : "GET")) words.push("-X", method);
  words.push(mapText(url, (text) => text.replace(/[^!-~]+/g, percentEncoded)));

  // To curl, "Name:" removes a header and "Name;" sends it empty.
  const options = headers.map(
    ([name, value]): Option => ["-H", value === "" ? `${name};` : [`${name}: `, ...partsOf(value)]],
  );
  if (data && !headers.some(([name]) => name.toLowerCase() === "content-type"))
    options.push(["-H", "Content-Type:"]);
  if (data) options.push(["--data-raw", data]);
  return shell === "posix" ? forPosix(words, options) : forWindows(words, options, shell);
}

function asTextIfPossible(body: Content): Content {
  if (!(body instanceof Uint8Array)) return body;
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(body);
  return text.includes("\ufffd") || text.search(UNSEEN) >= 0 ? body : text;
}

function forPosix(words: readonly Word[], options: readonly Option[]): string {
  const all = options.flatMap(([flag, content]) =>
    content instanceof Uint8Array ? [FROM_FILE[flag], "@-"] : [flag, content],
  );
  const line = commandLine([...words, ...all], "posix");
  const last = options.at(-1)?.[1];
  return last instanceof Uint8Array ? `printf '${escapeBytes(last)}' | ${line}` : line;
}

/**
 * Builds the command for a Windows shell. Windows recodes arguments and pipes, so whatever is not
 * plain ASCII goes by way of a file.
 */
function forWindows(start: readonly Word[], options: readonly Option[], shell: Shell): string {
  const words = [...start];
  const before: string[] = [];
  const after: string[] = [];
  const piped: string[] = [];
  for (const [flag, content] of options) {
    if (content instanceof Uint8Array || /[^ -~]/.test(textOf(content))) {
      const file = [variable("TEMP"), `/countersign-${before.length + 1}.tmp`];
      const write = `fs.writeFileSync(process.argv[1], ${scriptFor(content)}, 'latin1')`;
      before.push(commandLine(["node", "-e", write, file], shell));
      words.push(FROM_FILE[flag], ["@", ...file]);
      after.push(commandLine(["node", "-e", "fs.rmSync(process.argv[1])", file], shell));
    } else if (shell === "powershell" && /"|\\$/.test(textOf(content))) {
      // PowerShell passes these on in one way before 7.3 and in another since. Its pipe is the same.
      const escaped = mapText(content, (text) => text.replace(/["\\]/g, "\\$&"));
      piped.push(quote([`${flag} "`, ...partsOf(escaped), '"'], shell));
    } else {
      words.push(flag, content);
    }
  }
  const curl =
    piped.length > 0
      ? `${piped.join(", ")} | ${commandLine([...words, "--config", "-"], shell)}`
      : commandLine(words, shell);
  return [...before, curl, ...after].join(shell === "cmd" ? " & " : "; ");
}

/** Returns the content as a JavaScript string with one character for each byte. */
function scriptFor(content: Content): string {
  if (content instanceof Uint8Array) return `'${escapeBytes(content)}'`;
  const escapeText = (text: string): string => escapeBytes(new TextEncoder().encode(text));
  return `'${render(partsOf(content), escapeText, (name) => `' + process.env.${name} + '`)}'`;
}

/**
 * Writes bytes as escapes. Both printf and JavaScript read this, and no shell finds anything in it
 * to act on.
 */
function escapeBytes(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => {
    const character = String.fromCharCode(byte);
    return /[\w &,./:=[\]{}]/.test(character) ? character : octal([byte]);
  }).join("");
}
