import * as z from "zod";
import { isObject, valueAt } from "../../platform/json.js";
import { configSchema } from "./config.js";
import { type Declaration, declarationOf } from "./setting.js";

type Schema = z.core.JSONSchema.BaseSchema;

/** Returns the JSON Schema for editors, in which a variable may stand for a number, a flag or a name. */
export function generateJsonSchema(): Schema {
  const generated = z.toJSONSchema(configSchema, {
    target: "draft-7",
    override: ({ zodSchema, jsonSchema }) => {
      const declaration = declarationOf(zodSchema);
      if (declaration) jsonSchema.description = tooltipOf(declaration);
      const { description, ...strict } = jsonSchema;
      const isInteger = strict.type === "integer";
      if (!isInteger && strict.type !== "boolean" && strict.enum === undefined) return;
      for (const key of Object.keys(strict)) delete jsonSchema[key];
      const pattern = isInteger ? "^-?\\d+$|\\$\\{" : "\\$\\{";
      jsonSchema.anyOf = [strict, { type: "string", pattern }];
    },
  });
  const { upstreams, ...others } = generated.properties ?? {};
  allowNullInside(valueAt(upstreams, ["additionalProperties"]));
  const properties = { ...mapValues(others, orNull), ...(upstreams && { upstreams }) };
  return { title: "Countersign configuration", ...generated, properties };
}

function tooltipOf({ description, default: value, defaultRule }: Declaration): string {
  const shown = defaultRule ?? JSON.stringify(value);
  return shown === undefined ? description : `${description} Default: ${shown}.`;
}

/** Allows null for a setting, since settings are merge patches, in which null removes one. */
function orNull(schema: unknown): Schema {
  const { description, anyOf, ...rest } = allowNullInside(schema);
  return { ...(description && { description }), anyOf: [{ type: "null" }, ...(anyOf ?? [rest])] };
}

function allowNullInside(member: unknown): Schema {
  const schema: Schema = isObject(member) ? member : {};
  const { properties, additionalProperties, anyOf } = schema;
  if (properties) schema.properties = mapValues(properties, orNull);
  if (isObject(additionalProperties)) schema.additionalProperties = orNull(additionalProperties);
  anyOf?.forEach(allowNullInside);
  return schema;
}

function mapValues(members: object, change: (member: unknown) => Schema): Record<string, Schema> {
  return Object.fromEntries(Object.entries(members).map(([name, each]) => [name, change(each)]));
}
