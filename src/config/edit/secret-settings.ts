const CREDENTIAL = /(?:secret|token|password|passphrase|key|clientId|username)$/i;
const ANY_NAME = /(?:^|\.)(?:\w*headers|\w*params|claims)\./i;
const HARMLESS_NAME = /\.(?:audience|resource|scope|prompt|access_type)$/;
const URL_WITH_EXTRAS = /^\w+:\/\/[^/]*@|^(?:\w+:\/)?\/.*\?/;

/** Tells whether a value belongs in `.env` and off the screen. `setting` is a name with dots. */
export function isSecret(setting: string, value: string): boolean {
  if (URL_WITH_EXTRAS.test(value)) return true;
  return ANY_NAME.test(setting) ? !HARMLESS_NAME.test(setting) : CREDENTIAL.test(setting);
}
