/** Runs each STEP:USER argument with twitter-api-v2, and prints its result on one line. */
import { TwitterApi } from "twitter-api-v2";

const APP = { appKey: "x-key", appSecret: "x-secret" };
const as = (user, accessToken = `${user}-oauth1`) =>
  new TwitterApi({ ...APP, accessToken, accessSecret: `${user}-secret` });

const STEPS = {
  post: async (user) => (await as(user).v2.tweet("hello")).data.text,
  upload: (user) => as(user).v1.uploadMedia(Buffer.alloc(2000), { mimeType: "image/png" }),
  async stream(user) {
    const stream = await as(user).v1.filterStream({ track: "hello" });
    for await (const { text } of stream) {
      stream.destroy();
      return text;
    }
  },
  async count() {
    const client = await new TwitterApi(APP).appLogin();
    return (await client.v2.tweetCountRecent("hello")).meta.by;
  },
  async signin() {
    const { oauth_token: token } = await new TwitterApi(APP).generateAuthLink("oob");
    return (await as("new", token).login("1234")).accessToken;
  },
  async refresh() {
    const app = new TwitterApi({ clientId: "dummy", clientSecret: "dummy" });
    const { client } = await app.refreshOAuth2Token("dummy");
    return (await client.v2.tweet("hello")).data.text;
  },
};

for (const argument of process.argv.slice(2)) {
  const [step, user] = argument.split(":");
  const result = await STEPS[step](user).catch((error) =>
    error.headers ? `${error.code} ${error.headers["countersign-error"] ?? "from X"}` : error,
  );
  process.stdout.write(`${result}\n`);
}
