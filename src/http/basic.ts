import type { ByteString } from "./encoding.js";

/** Returns the user and the password in the value of a Basic header (RFC 7617), or neither. */
export function readBasic(header?: string): [user: ByteString, password: ByteString] | [] {
  const encoded = header && /^Basic +(\S+)$/i.exec(header)?.[1];
  if (!encoded) return [];
  const [user = "", ...rest] = Buffer.from(encoded, "base64").toString("latin1").split(":");
  return [user, rest.join(":")];
}
