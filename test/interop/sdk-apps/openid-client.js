/** Discovers the issuer, and calls the API with the token of each of two grants. */
import * as client from "openid-client";

const issuer = await client.discovery(new URL("https://id.shop.example"), "dummy", "dummy");
const api = new URL("https://api.shop.example/v1/orders");
for (const { access_token: token } of [
  await client.clientCredentialsGrant(issuer, { scope: "orders" }),
  await client.refreshTokenGrant(issuer, "dummy"),
]) {
  const { status } = await client.fetchProtectedResource(issuer, token, api, "GET");
  process.stdout.write(`${token} ${status}\n`);
}
