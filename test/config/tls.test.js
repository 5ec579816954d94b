/** Client certificates, in the forms that OpenSSL writes. */
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { call } from "../fixtures/client.js";
import { keyPath, keyText, tempFolder } from "../fixtures/files.js";
import { proxyFor, resolveUpstream, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../fixtures/servers.js";

const passphrase = "open sesame";
const FILES = {
  "both.pem": keyText("tls-key-encrypted.pem") + keyText("tls-other-name.pem"),
  "client.der": new X509Certificate(keyText("tls-other-name.pem")).raw,
  "cut.pfx": readFileSync(keyPath("tls-client.pfx")).subarray(0, 500),
};

function withPaths(tls) {
  const folder = tempFolder(FILES);
  const pathOf = (name) => (name in FILES ? join(folder, name) : keyPath(name));
  return Object.fromEntries(
    Object.entries(tls).map(([name, value]) => [name, /File$/.test(name) ? pathOf(value) : value]),
  );
}

test.for([
  [{ certFile: "tls-client.pfx", passphrase }, "tls-other-name"],
  [{ certFile: "tls-client-legacy.pfx", passphrase }, "tls-other-name"],
  [{ certFile: "tls-client-open.pfx" }, "tls-other-name"],
  [{ certFile: "both.pem", passphrase }, "tls-other-name"],
  [{ certFile: "client.der", keyFile: "tls-key-encrypted.pem", passphrase }, "tls-other-name"],
  [{ certFile: "rsa-legacy.p12", passphrase }, "signer"],
  [{ certFile: "rsa-certificate.pem", keyFile: "rsa-pkcs1-encrypted.pem", passphrase }, "signer"],
])("%j is presented to the server", async ([files, name]) => {
  const tls = { ...tlsIdentity(), ca: keyText("tls-ca.pem"), requestCert: true };
  const { url } = await startUpstream(
    ({ socket }) => ({ body: `${socket.getPeerCertificate().subject.CN} ${socket.authorized}` }),
    { tls: { ...tls, rejectUnauthorized: false } },
  );
  const { base } = await proxyFor(url, { tls: withPaths({ caFile: "tls-ca.pem", ...files }) });
  expect((await call(base)).text).toBe(`${name} ${name !== "signer"}`);
});

test("an archive's chain follows its own certificate", () => {
  const tls = withPaths({ certFile: "tls-client.pfx", passphrase });
  expect(resolveUpstream(upstreamAt("https://api.example", { tls })).transport.cert).toBe(
    keyText("tls-other-name.pem") + keyText("tls-ca.pem"),
  );
});

test("a certificate that is signed with RSA-PSS leaves its archive unchanged", () => {
  const tls = withPaths({ certFile: "rsa-pss.pfx", passphrase });
  expect(resolveUpstream(upstreamAt("https://api.example", { tls })).transport.cert).toBe(
    keyText("rsa-pss.pem"),
  );
});

test.for([
  [{ certFile: "tls-client.pfx" }, /passphrase: .*Set its passphrase/],
  [{ certFile: "tls-client.pfx", passphrase: "MARKED" }, /passphrase: The passphrase is wrong/],
  [{ certFile: "client.der", keyFile: "tls-key-encrypted.pem" }, /passphrase: .*is encrypted/],
  [{ certFile: "cut.pfx", passphrase }, /certFile: No private key can be read/],
  [{ certFile: "rsa.p12", passphrase }, /certFile: This certificate is damaged or missing/],
  [{ certFile: "tls-other-name.pem" }, /keyFile: certFile holds no key/],
  [
    { certFile: "tls-other-name.pem", keyFile: "rsa-pkcs8.pem" },
    /keyFile: .*not the certificate's/,
  ],
  [{ keyFile: "tls-client.pfx" }, /certFile: This is missing/],
  [{ passphrase }, /certFile: This is missing/],
  [{ caFile: "tls-client.pfx" }, /caFile: The file holds no PEM certificate/],
])("%j is refused with its cause", ([files, message]) => {
  const load = () => resolveUpstream(upstreamAt("https://api.example", { tls: withPaths(files) }));
  expect(load).toThrow(message);
  expect(load).not.toThrow(/UTF-8|MARKED/);
});

test("no binary file gets the advice to save it as UTF-8", () => {
  const oauth2 = { serviceAccountFile: keyPath("rsa.p12") };
  expect(() => resolveUpstream({ url: "https://api.example", oauth2 })).toThrow("is a binary file");
});
