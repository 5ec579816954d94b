import type { Interaction, Question } from "../../auth/consent/consent.js";
import { TokenError } from "../../auth/errors.js";
import { errorMessage } from "../../platform/errors.js";
import { isObject } from "../../platform/json.js";
import { StateError } from "../../state/errors.js";
import type { LoginLine } from "../api-types.js";
import type { Backend } from "../backend.js";
import { ApiError, type Lines } from "../respond.js";

interface Login {
  readonly cancel: AbortController;
  /** Settles once its callback's port is free again. */
  ended?: Promise<unknown>;
  /** Set while a question is open. */
  answer?: ((text: string | undefined) => void) | undefined;
}

/** The logins that pages have begun. Each lasts while its page reads its lines. */
export class Logins {
  readonly #backend: Backend;
  readonly #underWay = new Map<string, Login>();

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  /**
   * Runs a login. It takes the place of any other login to this upstream, such as a forgotten
   * tab's.
   */
  async run(name: string, lines: Lines<LoginLine>, addedScopes?: string): Promise<void> {
    const session = this.#backend.sessionToLogIn(name);
    const earlier = this.#underWay.get(name);
    const login: Login = { cancel: new AbortController() };
    this.#underWay.set(name, login);
    earlier?.cancel.abort(new TokenError("denied", "Another login to this upstream has begun."));
    lines.signal.addEventListener("abort", () => login.cancel.abort());
    const logIn = async (): Promise<void> => {
      await earlier?.ended;
      // A damaged store should show before the user has gone through the consent page, not after.
      session.state();
      const interaction: Interaction = {
        showUrl: (url, userCode) => lines.write({ consent: { url, userCode: userCode ?? null } }),
        showNote: (note) => lines.write({ note }),
        // The page's browser may be on another machine.
        openBrowser: false,
        ask: (question) => ask(question, login, lines),
        signal: login.cancel.signal,
      };
      await session.login(interaction, addedScopes);
      lines.end({ login: session.state() });
    };
    login.ended = logIn().catch((error: unknown) => {
      const isKnown = error instanceof TokenError || error instanceof StateError;
      lines.end({ error: isKnown ? error.code : "login_failed", message: errorMessage(error) });
    });
    await login.ended;
    if (this.#underWay.get(name) === login) this.#underWay.delete(name);
  }

  answer(name: string, given: unknown): void {
    const answer = this.#underWay.get(name)?.answer;
    if (!isObject(given) || typeof given.answer !== "string")
      throw new ApiError(400, "bad_request", 'Send { "answer": "TEXT" }.');
    if (answer === undefined)
      throw new ApiError(409, "no_question", "No login is waiting for an answer. Log in again.");
    answer(given.answer);
  }
}

function ask(
  { text, hidden = false, signal }: Question,
  login: Login,
  lines: Lines<LoginLine>,
): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const { signal: cancelled } = login.cancel;
    cancelled.throwIfAborted();
    cancelled.addEventListener("abort", () => reject(cancelled.reason));
    signal?.addEventListener("abort", () => resolve(undefined));
    login.answer = (answer) => {
      login.answer = undefined;
      lines.write({ question: null });
      resolve(answer);
    };
    lines.write({ question: { text: text.replace(/:?\s*$/, ""), hidden } });
  });
}
