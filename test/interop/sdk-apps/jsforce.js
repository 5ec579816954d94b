/** Logs in with a dummy password, and calls the org that the token response names. */
import jsforce from "jsforce";

const connection = new jsforce.Connection({
  version: "60.0",
  oauth2: { clientId: "dummy", clientSecret: "dummy", redirectUri: "https://app.example/back" },
});
const { organizationId } = await connection.login("dummy", "dummy");
await connection.query("SELECT Id FROM Account");
await connection.sobject("Account").create({ Name: "A" });
process.stdout.write(`${connection.accessToken} ${organizationId}\n`);
