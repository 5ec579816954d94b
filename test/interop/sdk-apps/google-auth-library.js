/** Calls two of Google's hosts, with a user's dummy credentials and then a service account's. */
import { generateKeyPairSync } from "node:crypto";
import { JWT, UserRefreshClient } from "google-auth-library";

const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const key = privateKey.export({ type: "pkcs8", format: "pem" });
const clients = [
  new UserRefreshClient({ clientId: "dummy", clientSecret: "dummy", refreshToken: "dummy" }),
  new JWT({ email: "dummy@example.com", key, scopes: ["https://www.googleapis.com/auth/drive"] }),
];

for (const client of clients) {
  await client.request({ url: "https://www.googleapis.com/drive/v3/files" });
  await client.request({
    url: "https://sheets.googleapis.com/v4/spreadsheets",
    method: "POST",
    data: {},
  });
  process.stdout.write(`${client.credentials.access_token}\n`);
}
