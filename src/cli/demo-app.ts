import { CONSUMER, TOKEN } from "../demo/credentials.js";

/** Returns the source of a program that knows only OAuth 1, and calls an API that has ended it. */
export function oldApp(origin: string): string {
  return `// This app signs with OAuth 1's PLAINTEXT method, and knows nothing of OAuth 2 or of a proxy.
const fields = [
  'oauth_consumer_key="${CONSUMER.consumerKey}"',
  'oauth_token="${TOKEN.token}"',
  'oauth_signature_method="PLAINTEXT"',
  'oauth_signature="${CONSUMER.consumerSecret}%26${TOKEN.tokenSecret}"',
  \`oauth_timestamp="\${Math.floor(Date.now() / 1000)}"\`,
  \`oauth_nonce="\${crypto.randomUUID()}"\`,
];
const headers = { Authorization: \`OAuth \${fields.join(", ")}\` };
const response = await fetch("${origin}/v2/me", { headers });
console.log(response.status, (await response.text()).trim());
`;
}
