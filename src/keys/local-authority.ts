import { createPrivateKey, X509Certificate } from "node:crypto";
import { join } from "node:path";
import { createSecureContext, type SecureContext } from "node:tls";
import { canonicalHostname } from "../net/endpoint.js";
import { LruMap } from "../platform/lru-map.js";
import { keepingSuccess } from "../platform/on-demand.js";
import { StateError } from "../state/errors.js";
import { withLock } from "../state/lock.js";
import { readPrivateFile, writePrivateFile } from "../state/private-file.js";
import { createAuthority, createKey, createLeaf, type Identity } from "./certificates.js";

interface Leaf {
  readonly context: Promise<SecureContext>;
  readonly madeAt: number;
}

const MAX_CACHED_LEAVES = 256;
const LEAF_REUSE_MS = 7 * 24 * 60 * 60 * 1000;

/** The CA that signs the certificates inside tunnels. It is made on first use. */
export class LocalAuthority {
  readonly certificatePath: string;
  /** Key and certificate in one file, so that no crash can leave one without the other. */
  readonly #identityPath: string;
  readonly #leaves: LruMap<string, Leaf>;
  readonly #open = keepingSuccess(() => this.#readOrCreate());
  readonly #leafKey = keepingSuccess(createKey);

  constructor(stateFolder: string, maxCachedLeaves = MAX_CACHED_LEAVES) {
    this.#leaves = new LruMap(maxCachedLeaves);
    this.certificatePath = join(stateFolder, "ca.pem");
    this.#identityPath = join(stateFolder, "ca-key.pem");
  }

  /** Returns the CA's certificate as PEM. It is at `certificatePath` by then. */
  async certificate(): Promise<string> {
    return (await this.#open()).cert;
  }

  contextFor(given: string): Promise<SecureContext> {
    const hostname = canonicalHostname(given);
    let leaf = this.#leaves.get(hostname);
    if (leaf === undefined || Date.now() - leaf.madeAt > LEAF_REUSE_MS) {
      leaf = { context: this.#issue(hostname), madeAt: Date.now() };
      leaf.context.catch(() => this.#leaves.delete(hostname));
      this.#leaves.set(hostname, leaf);
    }
    return leaf.context;
  }

  async #issue(hostname: string): Promise<SecureContext> {
    const [authority, key] = await Promise.all([this.#open(), this.#leafKey()]);
    return createSecureContext(await createLeaf(authority, key, hostname));
  }

  /**
   * Reads the CA, and creates it if there is none. A CA that is whole is only read, so its folder
   * may be read-only.
   */
  async #readOrCreate(): Promise<Identity> {
    const found = this.#read();
    if (found && found.cert === readPrivateFile(this.certificatePath)) return found;
    return withLock(this.#identityPath, async () => {
      const identity = this.#read() ?? (await this.#create());
      await writePrivateFile(this.certificatePath, identity.cert);
      return identity;
    });
  }

  async #create(): Promise<Identity> {
    const identity = await createAuthority();
    await writePrivateFile(this.#identityPath, identity.key + identity.cert);
    return identity;
  }

  #read(): Identity | undefined {
    const pem = readPrivateFile(this.#identityPath);
    if (pem === undefined) return undefined;
    const certificate = parseIdentity(pem);
    if (certificate && Date.parse(certificate.validTo) > Date.now()) {
      return { cert: certificate.toString(), key: pem };
    }
    throw new StateError(
      `The CA in ${this.#identityPath} ${certificate ? "has expired" : "is damaged"}, and was left as it is. Move it away to get a new one, and trust that.`,
    );
  }
}

function parseIdentity(pem: string): X509Certificate | undefined {
  try {
    const certificate = new X509Certificate(pem);
    return certificate.checkPrivateKey(createPrivateKey(pem)) ? certificate : undefined;
  } catch {
    return undefined;
  }
}
