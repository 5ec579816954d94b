import { lineEndOf } from "../../platform/text-file.js";
import { SettingError } from "../problems.js";
import { parseDotEnv } from "../read/variables.js";

/**
 * Adds a variable to the text of a `.env`, or fills in the line that waits for it. An empty secret
 * is a valid one, so a line without a value is a comment until it is filled in.
 */
export function withVariable(text: string, name: string, value: string | undefined): string {
  if (value === undefined) {
    const isWaiting = new RegExp(`^[ \\t]*#[ \\t]*${name}=`, "m").test(text);
    return isWaiting ? text : withLine(text, `# ${name}=`);
  }
  const waiting = new RegExp(`^[ \\t]*#[ \\t]*${name}=[ \\t]*$`, "m");
  const expected = Object.entries({ ...parseDotEnv(text), [name]: value });
  // The format has no escapes to rely on, so the reader says which spelling keeps every value whole.
  for (const spelling of spellingsOf(value)) {
    const line = `${name}=${spelling}`;
    const edited = waiting.test(text) ? text.replace(waiting, () => line) : withLine(text, line);
    const read = parseDotEnv(edited);
    if (expected.every(([each, wanted]) => read[each] === wanted)) return edited;
  }
  throw new SettingError(
    `The value of ${name} cannot be written to .env, whose quotes cannot hold it. Leave it out, and export it.`,
  );
}

export function fitsEnvFile(value: string): boolean {
  return spellingsOf(value).some((spelling) => parseDotEnv(`NAME=${spelling}`).NAME === value);
}

export function withLine(text: string, line: string): string {
  const end = lineEndOf(text);
  return `${text}${/(?:^|[\r\n])$/.test(text) ? "" : end}${line}${end}`;
}

/**
 * Returns the ways to write a value in `.env`. Single quotes come first, since a shell and Docker
 * Compose also take what they hold as it is.
 */
function spellingsOf(value: string): string[] {
  if (/[\0\p{Surrogate}]/u.test(value)) return [];
  if (/^[\w.,:/+=@%-]*$/.test(value)) return [value];
  const escaped = `"${value.replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`;
  const [single, backticks] = [`'${value}'`, `\`${value}\``];
  if (/['\r\n]/.test(value)) return [escaped, backticks, single, value];
  return [single, escaped, backticks, value];
}
