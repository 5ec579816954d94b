import { randomBytes } from "node:crypto";
import { decodeForm } from "../http/form.js";
import type { WireRequest } from "../http/message.js";
import { isHttpUrl } from "../http/url.js";
import { TOKEN } from "./credentials.js";
import { type DemoResponse, form, page } from "./responses.js";
import { Problem, type Verifier } from "./verifier.js";

interface Pending {
  readonly secret: string;
  readonly callback: string;
  verifier?: string;
}

/** The provider's side of RFC 5849 section 2. */
export class ThreeLegged {
  readonly #verifier: Verifier;
  readonly #pending = new Map<string, Pending>();
  readonly #granted = new Map([[TOKEN.token, TOKEN.tokenSecret]]);

  constructor(verifier: Verifier) {
    this.#verifier = verifier;
  }

  secretOf(accessToken: string): string | undefined {
    return this.#granted.get(accessToken);
  }

  requestToken(request: WireRequest): DemoResponse {
    const callback = this.#verifier.check(request, () => "").get("oauth_callback") ?? "";
    if (callback !== "oob" && !isHttpUrl(callback)) {
      throw new Problem("parameter_absent", ["oauth_parameters_absent", "oauth_callback"]);
    }
    const [token, secret] = [randomText(), randomText()];
    this.#pending.set(token, { secret, callback });
    return form([
      ["oauth_token", token],
      ["oauth_token_secret", secret],
      ["oauth_callback_confirmed", "true"],
    ]);
  }

  /**
   * Serves the authorization step. GET shows the consent page, which posts back to the same URL.
   */
  authorize({ method, query = "", body }: WireRequest): DemoResponse {
    const token = new Map(decodeForm(query)).get("oauth_token") ?? "";
    const pending = this.#pending.get(token);
    if (pending === undefined)
      return page("<p>This login is unknown, or over. Start it again.</p>", 404);
    if (method !== "POST") {
      return page(`<p>Countersign asks to read your orders.</p><form method="post">
        <button name="decision" value="allow">Allow</button><button name="decision" value="deny">Deny</button></form>`);
    }
    if (new Map(decodeForm(body?.toString("latin1") ?? "")).get("decision") !== "allow") {
      this.#pending.delete(token);
      return sendBack(pending, { denied: token }, "<p>You denied it.</p>");
    }
    pending.verifier = randomText().slice(0, 8);
    const fields = { oauth_token: token, oauth_verifier: pending.verifier };
    return sendBack(pending, fields, `<p>Your PIN is <code>${pending.verifier}</code></p>`);
  }

  accessToken(request: WireRequest): DemoResponse {
    const protocol = this.#verifier.check(request, (token) => this.#pending.get(token)?.secret);
    const requestToken = protocol.get("oauth_token") ?? "";
    const verifier = this.#pending.get(requestToken)?.verifier;
    this.#pending.delete(requestToken);
    if (!verifier || protocol.get("oauth_verifier") !== verifier)
      throw new Problem("verifier_invalid");
    const [token, secret] = [randomText(), randomText()];
    this.#granted.set(token, secret);
    return form([
      ["oauth_token", token],
      ["oauth_token_secret", secret],
      ["screen_name", "demo"],
    ]);
  }
}

function sendBack(
  { callback }: Pending,
  fields: Record<string, string>,
  withoutCallback: string,
): DemoResponse {
  if (callback === "oob") return page(withoutCallback);
  const url = new URL(callback);
  for (const [name, value] of Object.entries(fields)) url.searchParams.set(name, value);
  return { status: 303, headers: { Location: url.href }, body: "" };
}

function randomText(): string {
  return randomBytes(12).toString("hex");
}
