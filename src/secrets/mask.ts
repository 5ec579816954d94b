/** The text that is shown in place of a secret. */
export const MASK = "[masked]";
