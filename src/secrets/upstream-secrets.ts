import { toBytes } from "../http/encoding.js";
import type { Pair } from "../http/message.js";
import { isSecretHeader, valuesIn } from "./message-secrets.js";
import { namesPlainHeader, namesPlainParameter } from "./names.js";

/** A value from the config that must be masked wherever it appears. */
export interface ConfiguredSecret {
  readonly value: string;
  /** The name of the header, parameter or claim, if the value is secret for coming from a variable. */
  readonly entry?: string;
}

interface Configured {
  readonly secrets: readonly ConfiguredSecret[];
  readonly headers: readonly Pair[];
  readonly responseHeaders: readonly Pair[];
}

/** Returns the values in an upstream's settings that every text is searched for. */
export function upstreamSecrets({ secrets, headers, responseHeaders }: Configured): string[] {
  const allHeaders = [...headers, ...responseHeaders];
  const values = secrets.flatMap(({ value, entry }) => {
    if (entry === undefined) return [value];
    const isHeader = allHeaders.some(([name]) => name === entry);
    if (isHeader) return namesPlainHeader(entry) ? [] : valuesIn([entry, toBytes(value)]);
    return namesPlainParameter(entry) || /^(?:true|false)$/.test(value) ? [] : [value];
  });
  return [...values, ...allHeaders.filter(isSecretHeader).flatMap(valuesIn)];
}
