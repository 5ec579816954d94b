function escapeUnicode(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Escapes what could move the cursor, start a new line or reorder text in a terminal. */
export function printable(text: string): string {
  return /[^ -~]/.test(text)
    ? text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, escapeUnicode)
    : text;
}
