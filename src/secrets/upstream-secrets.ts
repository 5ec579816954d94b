export type ConfiguredSecret = string;

/** Returns the values in an upstream's settings that every text is searched for. */
export function upstreamSecrets({ secrets }: { readonly secrets: readonly string[] }): string[] {
  return [...secrets];
}
