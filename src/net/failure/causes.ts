/** What Node's and OpenSSL's errors mean, when they come from a connection that we make. */
import { errorCode, errorMessage } from "../../platform/errors.js";
import { HANDSHAKE_TIMEOUT_MS, type Transport } from "../connection/transport.js";

export type FailureCode =
  "upstream_unreachable" | "upstream_tls" | "upstream_protocol" | "upstream_timeout" | "proxy_loop";

export interface Cause {
  readonly pattern: RegExp;
  readonly code: FailureCode;
  /** It follows the host's name. */
  readonly what: string;
  /** Says how to fix the failure. `address` names the setting that holds the address. */
  fix(address: string, transport: Transport): string;
  /** No connection was made, so the address is that of `connectTo`, and a proxy might get through. */
  readonly isBeforeConnecting?: true;
}

export const NOT_IN_DNS = /^(?:ENOTFOUND|EAI_)/;
export const CLOSED_BY_PEER = /^(?:ECONNRESET|EPIPE)\b/;

const allowLegacy: Cause["fix"] = (_, { legacy }) =>
  legacy
    ? 'Even "tls.legacy" does not allow that. Have it updated.'
    : 'Have it updated, or set "tls.legacy": true.';

const BEFORE_CONNECTING: readonly Cause[] = [
  {
    pattern: /^ECONNREFUSED/,
    code: "upstream_unreachable",
    what: "refused the connection",
    fix: (address) => `Check that it is running, and the port in ${address}.`,
  },
  {
    pattern: /^EAI_AGAIN/,
    code: "upstream_unreachable",
    what: "could not be looked up, since DNS does not respond",
    fix: () => 'Check the network, or set "proxy" if it needs one.',
  },
  {
    pattern: NOT_IN_DNS,
    code: "upstream_unreachable",
    what: "was not found in DNS",
    fix: (address) => `Check the host in ${address}, or set "proxy" if this network needs one.`,
  },
  {
    pattern: /^ETIMEDOUT (?!read|write)/,
    code: "upstream_timeout",
    what: "did not accept the connection in time",
    fix: (address) => `Check ${address} and the network, or set "proxy" if that needs one.`,
  },
  {
    pattern: /^E(?:NETUNREACH|HOSTUNREACH|ADDRNOTAVAIL|AFNOSUPPORT|ACCES|PERM)/,
    code: "upstream_unreachable",
    what: "cannot be reached from this machine",
    fix: (address) => `Check ${address}, and the network, VPN and firewall.`,
  },
];

/** A pattern is tried on the error's code, a space, and its message. The first match wins. */
const CAUSES: readonly Cause[] = [
  ...BEFORE_CONNECTING.map((cause): Cause => ({ ...cause, isBeforeConnecting: true })),
  {
    pattern: CLOSED_BY_PEER,
    code: "upstream_unreachable",
    what: "closed the connection before it responded",
    fix: (address, { connectTo, cert }) => {
      const place = connectTo
        ? 'Try again, and check that the tunnel at "connectTo" leads to it.'
        : `Try again, and check the scheme and port in ${address}.`;
      // Some servers, Node's among them, refuse a client certificate with no alert.
      return cert ? `${place} It may have turned down the certificate in "tls.certFile".` : place;
    },
  },
  {
    pattern: /^ERR_TLS_HANDSHAKE_TIMEOUT/,
    code: "upstream_timeout",
    what: `did not finish the TLS handshake within ${HANDSHAKE_TIMEOUT_MS} ms`,
    fix: (address) => `Check the scheme and port in ${address}.`,
  },
  {
    pattern: /^CERT_(?:HAS_EXPIRED|NOT_YET_VALID)/,
    code: "upstream_tls",
    what: "has a certificate that is expired or not yet valid",
    fix: () => "Check this machine's clock, or have the certificate renewed.",
  },
  {
    pattern: /^ERR_TLS_CERT_ALTNAME/,
    code: "upstream_tls",
    what: "has a certificate for another name",
    fix: (address) => `Put that name in ${address}, and the place to connect to in "connectTo".`,
  },
  {
    pattern: /unsafe legacy renegotiation/,
    code: "upstream_tls",
    what: "needs unsafe TLS renegotiation",
    fix: allowLegacy,
  },
  {
    pattern: /unsupported protocol|alert protocol version/,
    code: "upstream_tls",
    what: "speaks no TLS version from 1.2 on",
    fix: allowLegacy,
  },
  {
    pattern: /key too (?:small|weak)|digest algorithm too weak|wrong signature type|legacy sigalg/,
    code: "upstream_tls",
    what: "uses a key or a digest that is too weak",
    fix: allowLegacy,
  },
  {
    pattern: /alert .*(?:certificate|unknown ca)/,
    code: "upstream_tls",
    what: "wants a client certificate that it trusts",
    fix: (_, { cert }) =>
      cert
        ? 'It turned down the one in "tls.certFile". Check its issuer and its dates.'
        : 'Set "tls.certFile" and "tls.keyFile".',
  },
  {
    // Up to TLS 1.2, this one alert stands for both.
    pattern: /alert (?:handshake failure|insufficient security)/,
    code: "upstream_tls",
    what: "refused the TLS handshake",
    fix: (_, { legacy }) =>
      `If it wants a client certificate, set "tls.certFile" and "tls.keyFile".${legacy ? "" : ' If it is old, set "tls.legacy": true.'}`,
  },
  {
    pattern: /no application protocol/,
    code: "upstream_protocol",
    what: "does not speak HTTP/1.1",
    fix: (address) => `Point ${address} at a port that does.`,
  },
  {
    pattern: /^\w*CERT|^UNABLE_TO_|^INVALID_(?:CA|PURPOSE)/,
    code: "upstream_tls",
    what: "has a certificate that is not trusted",
    fix: () =>
      'If it uses a private CA, or leaves out its chain, set "tls.caFile" to a file with that chain.',
  },
  {
    pattern: /wrong version number|packet length too long/,
    code: "upstream_tls",
    what: "did not respond in TLS",
    fix: (address) => `If it speaks plain HTTP, start ${address} with http://.`,
  },
  {
    pattern: /^(?:EPROTO|ERR_SSL_|ERR_TLS_)/,
    code: "upstream_tls",
    what: "broke off the TLS connection",
    fix: (address) => `Check that it serves the host in ${address}, and see its log.`,
  },
  {
    pattern: /^HPE_HEADER_OVERFLOW/,
    code: "upstream_protocol",
    what: "responded with more than 64 KiB of headers",
    fix: () => "Have it send fewer.",
  },
  {
    pattern: /^HPE_INVALID_CONSTANT/,
    code: "upstream_protocol",
    what: "responded with something that is not valid HTTP",
    fix: (address) => `Check the scheme and port in ${address}.`,
  },
  {
    // Even Node's lenient parser stops at these.
    pattern: /^HPE_INVALID_STATUS|^HPE_.*(?:Invalid header token|(?:Duplicate|in) Content-Length)/,
    code: "upstream_protocol",
    what: "responded with a status, a header name or a length that is not valid HTTP",
    fix: () => 'Have it fixed: "lenientHttp" does not accept this either.',
  },
  {
    pattern: /^HPE_/,
    code: "upstream_protocol",
    what: "responded with something that is not valid HTTP",
    fix: (_, { lenientHttp }) =>
      lenientHttp
        ? 'Have it fixed: even "lenientHttp" does not accept this.'
        : 'To accept such responses, set "lenientHttp": true.',
  },
];

const UNKNOWN: Omit<Cause, "pattern"> = {
  code: "upstream_unreachable",
  what: "cannot be reached",
  fix: (address) => `Check ${address} and the network.`,
};

/**
 * Finds the known cause of a network error. When a write meets an error of OpenSSL's, the code is
 * EPROTO, and only the message has the reason.
 */
export function causeOf(error: unknown): Omit<Cause, "pattern"> {
  const text = `${errorCode(error)} ${errorMessage(error)}`;
  return CAUSES.find(({ pattern }) => pattern.test(text)) ?? UNKNOWN;
}
