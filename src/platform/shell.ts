/** Writes commands for a person to paste into a shell. The dashboard's page uses it too. */

export const SHELLS = ["posix", "cmd", "powershell"] as const;
export type Shell = (typeof SHELLS)[number];

/** An environment variable, which the shell fills in. */
export interface Variable {
  readonly variable: string;
}

/** One argument: text, or text with variables in it. */
export type Word = string | readonly (string | Variable)[];

type Parts = Exclude<Word, string>;

/** What a terminal would act on or hide, or an editor would break a line at. */
export const UNSEEN = /(?:(?!\n)[\p{C}\p{Zl}\p{Zp}])+/gu;

const NEEDS_NO_QUOTES: Readonly<Record<Shell, RegExp>> = {
  posix: /^[\w@%+:,./-][\w@%+=:,./-]*$/,
  cmd: /^[\w@+:./\\-]+$/,
  // PowerShell splits -a.b and -a:b in two, and reads 1kb or 0x10 as a number.
  powershell: /^(?:--?[a-z][\w-]*|-|[a-z_./\\][\w+:./\\-]*)$/i,
};

const QUOTERS: Readonly<Record<Shell, (parts: Parts) => string>> = {
  posix: quoteForPosix,
  cmd: quoteForCmd,
  powershell: quoteForPowerShell,
};

export function commandLine(words: readonly Word[], shell: Shell): string {
  const line = words.map((word) => quote(word, shell)).join(" ");
  // To PowerShell, a line that starts with a quote is only a string.
  return shell === "powershell" && /^['"]/.test(line) ? `& ${line}` : line;
}

export function quote(word: Word, shell: Shell): string {
  const isBare = typeof word === "string" && NEEDS_NO_QUOTES[shell].test(word);
  return isBare ? word : QUOTERS[shell](partsOf(word));
}

/** Sets a variable for the commands that follow. */
export function assignment(name: string, value: string, shell: Shell): string {
  if (shell === "posix") return `export ${name}=${quote(value, shell)}`;
  return shell === "cmd" ? `set "${name}=${value}"` : `$env:${name} = ${quote([value], shell)}`;
}

/**
 * Puts a variable in place of each `placeholder`. `nameAfter` is given the text before it. The name
 * gets a prefix, or a field called `pwd` would be sent a value that the shell has already.
 */
export function withVariables(
  text: string,
  placeholder: string,
  nameAfter: (before: string) => string,
): Word {
  const pieces = text.split(placeholder);
  if (pieces.length === 1) return text;
  return pieces.flatMap((piece, index) =>
    index < pieces.length - 1 ? [piece, variable(`FILL_${nameAfter(piece)}`)] : [piece],
  );
}

/** Returns the variable for a name such as X-Api-Key: X_API_KEY. */
export function variable(name: string): Variable {
  return { variable: name.toUpperCase().replace(/[^A-Z\d]+/g, "_") };
}

export function partsOf(word: Word): Parts {
  return typeof word === "string" ? [word] : word;
}

/** Changes a word's text, and leaves its variables. */
export function mapText(word: Word, change: (text: string) => string): Word {
  if (typeof word === "string") return change(word);
  return word.map((part) => (typeof part === "string" ? change(part) : part));
}

/** Returns a word's text, without its variables. */
export function textOf(word: Word): string {
  return render(partsOf(word), String, () => "");
}

export function render(
  parts: Parts,
  renderText: (text: string) => string,
  renderVariable: (name: string, isLast: boolean) => string,
): string {
  const rendered = parts.map((part, index) =>
    typeof part === "string"
      ? renderText(part)
      : renderVariable(part.variable, index === parts.length - 1),
  );
  return rendered.join("");
}

/** Writes bytes as the octal escapes that printf reads. */
export function octal(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}

export function percentEncoded(text: string): string {
  const bytes = new TextEncoder().encode(text);
  return Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0").toUpperCase()}`).join(
    "",
  );
}

function isPlainText(parts: Parts): boolean {
  return parts.every((part) => typeof part === "string" && part.search(UNSEEN) < 0);
}

function quoteForPosix(parts: Parts): string {
  if (isPlainText(parts)) return `'${textOf(parts).replaceAll("'", "'\\''")}'`;
  const escapeText = (text: string): string =>
    text
      .replace(/["$\\`]/g, "\\$&")
      // Only single quotes keep an interactive shell from looking in its history.
      .replaceAll("!", `"'!'"`)
      .replace(UNSEEN, (unseen) => `$(printf '${octal(new TextEncoder().encode(unseen))}')`);
  return `"${render(parts, escapeText, (name, isLast) => (isLast ? `$${name}` : `\${${name}}`))}"`;
}

/** Quotes a word for PowerShell. PowerShell takes typographic quotes for plain ones. */
function quoteForPowerShell(parts: Parts): string {
  if (isPlainText(parts)) return `'${textOf(parts).replace(/['\u2018-\u201b]/g, "$&$&")}'`;
  const byCode = (unseen: string): string =>
    unseen.replace(/./gs, (unit) => `$([char]0x${unit.charCodeAt(0).toString(16)})`);
  const escapeText = (text: string): string =>
    text.replace(/["$`\u201c-\u201e]/g, "`$&").replace(UNSEEN, byCode);
  return `"${render(parts, escapeText, (name) => `\${env:${name}}`)}"`;
}

/**
 * Quotes a word for cmd.exe. The line is read twice: by cmd.exe, and then by the program's C
 * runtime. cmd.exe has no way to write a control character, so those are percent-encoded, which
 * suits a URL or a path.
 */
function quoteForCmd(parts: Parts): string {
  const forRuntime = parts.map((part, index) => {
    if (typeof part !== "string") return part;
    const text = part
      .replace(UNSEEN, percentEncoded)
      .replaceAll("\n", "%0A")
      .replace(/(\\*)"/g, '$1$1\\"');
    return index === parts.length - 1 ? text.replace(/\\+$/, "$&$&") : text;
  });
  const expand = (name: string): string => `%${name}%`;
  if (!/["%]/.test(textOf(forRuntime))) return `"${render(forRuntime, String, expand)}"`;
  // Between its quotes cmd.exe has no escape, so the quotes are hidden from it too. A caret after
  // a percent sign spoils the name of any variable, and so do quotes where carets go first (Wine).
  const escapeText = (text: string): string =>
    text.replace(/%(?![\dA-F]{2})(\w)(?=\w*%)/g, '%"$1"').replace(/["&()<>^|]|(?<=%)./g, "^$&");
  return `^"${render(forRuntime, escapeText, expand)}^"`;
}
