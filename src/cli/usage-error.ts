/** The command line is wrong. The message says how to put it right. */
export class UsageError extends Error {}
