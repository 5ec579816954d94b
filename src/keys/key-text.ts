/** Checks for PEM or base64 in the place of a path. A message about the file must not quote it. */
export function isKeyText(path: string): boolean {
  return path.includes("-----BEGIN") || /[A-Za-z0-9+/]{200}/.test(path.replace(/\s|\\n/g, ""));
}
