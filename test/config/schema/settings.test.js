import { expect, test } from "vitest";
import { generateJsonSchema } from "../../../src/config/schema/json-schema.js";
import { allSettings } from "../../../src/config/schema/settings.js";
import { settingNames } from "../../promises/settings.js";

const named = (name) => allSettings().find((setting) => setting.name === name);

test("the list has every setting of the JSON Schema, in its order", () => {
  expect(allSettings().map(({ name }) => name)).toEqual(settingNames(generateJsonSchema()));
});

test("a setting comes with its types, choices, default, secrecy and flag", () => {
  expect(named("listen.port")).toMatchObject({ types: ["number"], default: 8484, flag: "port" });
  expect(named("dashboard")).toMatchObject({ types: ["object"], choices: [false] });
  expect(named("upstreams.*.oauth1.bodyHash")).toMatchObject({
    types: ["boolean"],
    choices: ["always"],
  });
  expect(named("upstreams.*.oauth2.scope").types).toEqual(["text", "list"]);
  expect(named("upstreams.*.headers")).toMatchObject({ types: ["map"], secret: "entries" });
});

test("each description is made of sentences, and a setting has one kind of default at most", () => {
  const faulty = allSettings().filter(
    (setting) =>
      !/^[A-Z].*\.$/.test(setting.description) || ("default" in setting && setting.defaultRule),
  );
  expect(faulty).toEqual([]);
});

test("a setting whose name suggests a credential is marked secret", () => {
  const unmarked = allSettings().filter(
    ({ name, types, secret }) =>
      /(?:secret|token|password|passphrase|key|headers|params|claims)$/i.test(name) &&
      !types.includes("boolean") &&
      !types.includes("object") &&
      !secret,
  );
  expect(unmarked).toEqual([]);
});
