import { createPrivateKey } from "node:crypto";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { withMultipartFields } from "../../../src/auth/oauth1/multipart.js";
import { SigningThread } from "../../../src/auth/oauth1/signing-thread.js";
import { SORT_ORDERS } from "../../../src/oauth1/options.js";
import { sign } from "../../../src/oauth1/sign.js";
import { keyText, ROOT, tempFolder, write } from "../../fixtures/files.js";
import { CREDENTIALS, FORM } from "../../fixtures/provider.js";

const SIGNING = { ...CREDENTIALS, clock: () => 1e12, nonce: () => "nonce" };
const thread = new SigningThread();

const post = (body, type = FORM["Content-Type"]) => ({
  method: "POST",
  origin: "https://api.example",
  path: "/a",
  query: "b=1",
  headers: [["Content-Type", type]],
  body: Buffer.from(body),
});

const fields = Array.from({ length: 6000 }, (_, index) => `f.${index % 7}[${index % 900}][]=a`);
const LONG_FORM = post(`${fields.join("&")}&oauth_nonce=old&text=${"漢+%zz".repeat(30_000)}`);
const MULTIPART = post(
  `--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n${"漢".repeat(50_000)}\r\n--b--\r\n`,
  "multipart/form-data; boundary=b",
);

test.for([
  ...SORT_ORDERS.map((sortOrder) => [{ sortOrder }]),
  [{ phpParameters: true, sortOrder: "top-level" }],
  [{ placement: "body" }],
  [{ bodyHash: "always" }],
  [{ signatureMethod: "RSA-SHA256", privateKey: createPrivateKey(keyText("rsa-pkcs8.pem")) }],
  [{ signMultipart: true }, MULTIPART],
])("with %j, a thread signs as the library does", async ([options, request = LONG_FORM]) => {
  const signing = { ...SIGNING, ...options };
  const whole = sign(await withMultipartFields(request, signing), signing);
  const signed = await thread.sign(request, signing);
  expect(signed.request.headers).toEqual(whole.request.headers);
  expect(signed.request.body.equals(whole.request.body)).toBe(true);
  expect(signed.signatureDetails.signature).toBe(whole.signatureDetails.signature);
  expect(whole.signatureDetails.baseString.startsWith(signed.signatureDetails.baseString)).toBe(
    true,
  );
  expect(signed.signatureDetails.baseString.length).toBeLessThan(300_000);
});

test("the signer's error comes back with its code", async () => {
  await expect(thread.sign(post("a&".repeat(250_001)), SIGNING)).rejects.toMatchObject({
    name: "SigningError",
    code: "too_many_parameters",
  });
});

test("a body whose client has left is not signed", async () => {
  await expect(thread.sign(post("a=1"), SIGNING, () => true)).rejects.toThrow("The client left.");
});

test.for([
  ["cannot start", undefined, /Cannot find module/],
  ["throws", 'throw new Error("broken")', /broken/],
  ["ends", "process.exit(3)", /ended with code 3/],
])("a worker that %s costs one request", async ([, source, message]) => {
  const file = join(tempFolder(), "worker.mjs");
  if (source) write(file, source);
  const failing = new SigningThread(pathToFileURL(file));
  const first = failing.sign(post("a=1"), SIGNING).catch((error) => {
    const worker = pathToFileURL(join(ROOT, "dist/auth/oauth1/signing-worker.js"));
    write(file, `import "${worker}";`);
    return error;
  });
  const second = failing.sign(post("a=1"), SIGNING);
  expect(await first).toMatchObject({
    code: "signer_failed",
    message: expect.stringMatching(message),
  });
  expect((await second).signatureDetails).toEqual(sign(post("a=1"), SIGNING).signatureDetails);
});
