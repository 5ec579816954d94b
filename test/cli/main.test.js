/**
 * Other tests run these commands in process. Here the built command runs each once, which shows
 * that its bundle loads and that no socket or timer keeps its process alive.
 */
import { expect, test } from "vitest";
import { cliProcess, folderFor } from "../fixtures/cli.js";
import { tempFolder } from "../fixtures/files.js";
import { startOAuth2 } from "../fixtures/oauth2.js";
import { CREDENTIALS, startProvider } from "../fixtures/provider.js";
import { folderWith, SAMPLES } from "../import/samples.js";

const empty = () => ({ cwd: tempFolder() });
const exported = () => ({
  cwd: folderWith(SAMPLES["Postman v2.1"]("https://shop.example", CREDENTIALS)),
});
const oauth1 = async () => ({ cwd: folderFor((await startProvider()).url) });
const pasted = async () => ({
  ...(await oauth1()),
  input:
    "GET /a?oauth_consumer_key=k&oauth_signature_method=HMAC-SHA1&oauth_signature=x HTTP/1.1\n",
});

async function expiredLogin() {
  const { options, loggedIn } = await startOAuth2({ oauth2: { revokeUrl: "/revoke" } });
  await loggedIn(-1);
  return options;
}

test.for([
  ["init --url https://api.example --bearer-token t", 0, empty],
  ["import shop.json", 0, exported],
  ["ca", 0, empty],
  ["dashboard", 1, empty],
  ["check", 0, oauth1],
  ["status", 0, oauth1],
  ["sign api /", 0, oauth1],
  ["doctor api /", 0, oauth1],
  ["explain api", 1, pasted],
  ["token api", 0, expiredLogin],
  ["logout api", 0, expiredLogin],
])("%s ends by itself with the exit code %i", async ([line, code, setUp]) => {
  expect(await cliProcess(line.split(" "), await setUp())).toMatchObject({
    code,
    stderr: expect.not.stringMatching(/^\s+at /m),
  });
});
