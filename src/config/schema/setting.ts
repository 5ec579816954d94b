/** Declares settings. All that is known about a setting is written once, beside its type. */

import * as z from "zod";

export interface Metadata<Value = unknown> {
  /** The value that applies when the setting is not set. `withDefaults` fills it in. */
  readonly default?: Value;
  /** Says what applies when the setting is not set, if that depends on something else. */
  readonly defaultRule?: string;
  /**
   * Keeps the value in `.env` and out of a config's diff. `true` masks it in traffic too, where an
   * `"identifier"` travels openly. `"entries"` marks a map in which any entry may hold a secret.
   */
  readonly secret?: true | "identifier" | "entries";
  /** Names the command-line flag, and with it the `COUNTERSIGN_*` variable. */
  readonly flag?: string;
  /** Lets `init` take the flag too. */
  readonly init?: true;
  /** Makes an empty `COUNTERSIGN_*` variable count as a value. Otherwise it counts as not set. */
  readonly mayBeEmpty?: true;
}

export type Declaration = Metadata & { readonly description: string };

/** A setting that `setting` has declared. `HasDefault` exists only for the compiler. */
export type Declared<Schema, HasDefault = false> = Schema & { readonly "~default": HasDefault };

/** A section's settings once its defaults are filled in. */
export type WithDefaults<Section extends z.ZodObject> = Readonly<
  z.output<Section> & {
    [Name in keyof Section["shape"] as Section["shape"][Name] extends OptionalWithDefault
      ? Name
      : never]: NonNullable<z.output<Section["shape"][Name]>>;
  }
>;
type OptionalWithDefault = { unwrap(): { readonly "~default": true } };

const declarations = new WeakMap<z.core.$ZodType, Declaration>();

/** Declares a setting. The description is Markdown, and its first sentence is the flag's help. */
export function setting<Schema extends z.ZodType, const Given extends Metadata<z.output<Schema>>>(
  schema: Schema,
  description: string,
  metadata?: Given & Record<Exclude<keyof Given, keyof Metadata>, never>,
): Declared<Schema, Given extends { default: unknown } ? true : false> {
  const own = schema.clone();
  declarations.set(own, { description, ...metadata });
  return own as Declared<Schema, never>;
}

/** Groups declared settings into an object, in which each one is optional. */
export function section<Shape extends Record<string, Declared<z.ZodType, boolean>>>(
  shape: Shape,
): z.ZodObject<{ -readonly [Name in keyof Shape]: z.ZodOptional<Shape[Name]> }, z.core.$strict> {
  return z.strictObject(shape).partial();
}

/** Returns what `setting` was told about a schema, or undefined if the schema is no setting. */
export function declarationOf(schema: z.core.$ZodType): Declaration | undefined {
  return declarations.get(schema instanceof z.ZodOptional ? schema.unwrap() : schema);
}

/**
 * Returns a section's settings with its defaults filled in, one level deep. Parsing fills in none,
 * because presets, merge patches and the checks between settings must see what is not set.
 */
export function withDefaults<Section extends z.ZodObject>(
  schema: Section,
  input: Readonly<z.output<Section>> | undefined,
): WithDefaults<Section> {
  const filled: Record<string, unknown> = { ...input };
  for (const [name, member] of Object.entries(schema.shape)) {
    filled[name] ??= declarationOf(member)?.default;
  }
  return filled as WithDefaults<Section>;
}
