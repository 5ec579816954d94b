/** A variable that is undefined is not passed on. */
export type Variables = Readonly<Record<string, string | undefined>>;

/** What `run` has to offer a client. */
export interface Setup {
  /** It has the access token as its password, if there is one. */
  readonly proxy: URL;
  /** The command, with its arguments. */
  readonly words: readonly string[];
  /** The variables as the user has them. */
  readonly own: NodeJS.ProcessEnv;
  /** The local CA's certificate, as PEM. */
  readonly authority: string;
  /** The local CA and whatever was trusted before, as PEM, and a file that holds the same. */
  readonly trusted: string;
  readonly bundle: string;
  /** Writes a private file that lasts as long as the command, and gives its path. */
  save(name: string, content: string | Uint8Array): string;
}

/** A kind of HTTP client, and what makes it use the proxy and trust the local CA. */
export interface Client {
  readonly name: string;
  /** The variables in which it looks for a file of authorities. Each is set to the bundle. */
  readonly bundleVariables?: readonly string[];
  /** Any other variables. What the user had in them, or in the files that they name, is kept. */
  variables?(setup: Setup): Variables;
}
