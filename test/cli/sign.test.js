import { describe, expect, test } from "vitest";
import { cli, folderFor } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { encode, FORM, startProvider } from "../fixtures/provider.js";
import known from "../fixtures/signing-cases.json" with { type: "json" };

describe("sign", () => {
  test("gives the signature of RFC 5849's example, in each format", async () => {
    const [{ oauth, baseString, signature }] = known.cases;
    const { nonce, timestamp, ...oauth1 } = oauth;
    const cwd = folderFor("http://photos.example.net", { oauth1 });
    const args = [
      "sign",
      "api",
      "/photos?file=vacation.jpg&size=original",
      "--nonce",
      nonce,
      "--timestamp",
      String(timestamp),
      "--format",
    ];
    const printed = async (format) => (await cli([...args, format], { cwd })).stdout;
    const [header, url, base, curl, json] = [
      await printed("header"),
      await printed("url"),
      await printed("base-string"),
      await printed("curl"),
      await printed("json"),
    ];
    expect(header).toMatch(/^Authorization: OAuth .*\n$/);
    for (const output of [header, url, curl]) expect(output).toContain(encode(signature));
    expect([base, JSON.parse(json)]).toMatchObject([`${baseString}\n`, { baseString, signature }]);
  });

  test("signs a form in its body without sending it", async () => {
    const provider = await startProvider();
    const { stdout } = await cli(
      ["sign", "api", "a", "-X", "put", "-d", "b=1+2", "-d", "@-", "--format", "body"],
      { cwd: folderFor(provider.url), input: "c=3" },
    );
    expect([stdout.slice(0, 10), provider.requests]).toEqual(["b=1+2&c=3&", []]);
    expect(
      (await call(`${provider.url}/a`, { method: "PUT", headers: FORM, body: stdout.trim() }))
        .status,
    ).toBe(200);
  });

  test.for(["curl", "json", "url"])(
    "as %s, it prints no control or bidi character",
    async (format) => {
      const { code, stdout } = await cli(
        [
          "sign",
          "api",
          "/a\u009b?b=\u202e",
          "-H",
          "X-A: \u009b\u202e",
          "-d",
          "c=\u202e",
          "--format",
          format,
        ],
        { cwd: folderFor("https://api.example") },
      );
      expect([code, stdout]).toEqual([0, expect.stringMatching(/^[ -~\n]+$/)]);
    },
  );

  test.for([
    [["apj", "/"], /Did you mean "api"/],
    [["api", "/", "--format", "body"], /Only a form/],
    [["api", "/", "-H", "A: b\nC: d"], /one header on one line/],
    [["api", "/", "--timestamp", "now"], /whole seconds/],
    [["api", "C:/Program Files/Git/orders"], /Git Bash.*MSYS_NO_PATHCONV=1/],
    [["api"], /countersign sign UPSTREAM PATH/],
  ])("with %j is wrong usage", async ([args, message]) => {
    expect(await cli(["sign", ...args], { cwd: folderFor("https://api.example") })).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });
});
