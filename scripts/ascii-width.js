/**
 * Stands in for the package string-width in the command's bundle. yargs measures our help with it,
 * which is plain ASCII, and the package loads Unicode tables that cost a tenth of the start-up time.
 */
export default function stringWidth(text) {
  return text.length;
}
