/** The part of a login that waits for the user, for OAuth 1 and OAuth 2 alike. */
import { isHttpUrl } from "../../http/url.js";
import { TokenError } from "../errors.js";
import { openBrowser } from "./browser.js";
import type { CallbackListener, CallbackReader } from "./callback.js";

export interface Question {
  readonly text: string;
  /** The answer is a password. */
  readonly hidden?: boolean;
  /** Aborts when the answer is no longer needed. */
  readonly signal?: AbortSignal;
}

/** How a login reaches the user. */
export interface Interaction {
  /** Shows the consent page's URL and any code to enter there, whether or not a browser opens. */
  showUrl(url: string, userCode?: string): void;
  /** Shows what the user should know before approving, such as the issuer that was found. */
  showNote?(text: string): void;
  /** The system's browser by default; `false` opens none. */
  readonly openBrowser?: ((url: string) => void | Promise<void>) | false | undefined;
  /** For a PIN, a pasted address or xAuth. Undefined means that no answer will come. */
  ask?(question: Question): Promise<string | undefined>;
  /** Ends the wait for the user. */
  readonly signal?: AbortSignal | undefined;
}

export function presentUrl(url: string, interaction: Interaction, userCode?: string): void {
  if (!isHttpUrl(url)) {
    throw new TokenError("invalid_settings", "The consent page's URL must be http or https.");
  }
  interaction.showUrl(url, userCode);
  const open = interaction.openBrowser ?? openBrowser;
  // The URL has been shown, so a browser that does not start is no reason to stop.
  if (open) (async () => open(url))().catch(() => {});
}

/** Sends the user to `url` and waits for the callback, or for its address to be pasted. */
export async function awaitConsent<T>(
  url: string,
  listener: CallbackListener,
  read: CallbackReader<T>,
  interaction: Interaction,
): Promise<T> {
  const { timeoutMs } = listener;
  const finished = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      const message = `No callback came within ${timeoutMs / 1000} s. Check that the provider allows ${listener.url}, and log in again.`;
      if (timeoutMs > 0)
        timer = setTimeout(() => reject(new TokenError("timeout", message)), timeoutMs);
      interaction.signal?.throwIfAborted();
      interaction.signal?.addEventListener(
        "abort",
        () => reject(interaction.signal?.reason),
        finished,
      );
      listener.receive(read).then(resolve, reject);
      presentUrl(url, interaction);
      readPasted(read, listener, interaction, finished.signal).then((result) => {
        if (result !== undefined) resolve(result);
        else if (!listener.isListening) reject(nothingPasted(listener));
      }, reject);
    });
  } finally {
    clearTimeout(timer);
    finished.abort();
  }
}

function nothingPasted({ url }: CallbackListener): TokenError {
  return new TokenError(
    "invalid_callback",
    `Countersign cannot listen at ${url}, and no address was pasted. Log in again, and paste the one that the browser ends up on.`,
  );
}

/** Asks the user to paste the callback's URL, which cannot reach us from a browser on another machine. */
async function readPasted<T>(
  read: CallbackReader<T>,
  { isListening }: CallbackListener,
  interaction: Interaction,
  signal: AbortSignal,
): Promise<T | undefined> {
  let text = isListening
    ? "If the browser is on another machine, paste the address that it ends up on: "
    : "Paste the address that the browser ends up on: ";
  for (let attempt = 0; attempt < 10 && !signal.aborted; attempt++) {
    const answer = await interaction.ask?.({ text, signal });
    if (answer === undefined) break;
    const result = read(queryOf(answer));
    if (result !== undefined) return result;
    text = "That is not this login's callback. Paste the whole address: ";
  }
  return undefined;
}

export function queryOf(pasted: string): URLSearchParams {
  return new URLSearchParams(pasted.trim().replace(/^[^?]*\?|#.*$/g, ""));
}

export function deniedError(problem: string | undefined): TokenError {
  const reason = problem ? ` (${problem})` : "";
  return new TokenError("denied", `Access was denied${reason}. Log in again and approve it.`, {
    problem,
  });
}

export async function requireAnswer(interaction: Interaction, question: Question): Promise<string> {
  const answer = await interaction.ask?.(question);
  if (answer !== undefined) return answer;
  throw new TokenError(
    "invalid_callback",
    `This login needs an answer to "${question.text.trim()}", and the input ended. Log in again, and type or pipe it in.`,
  );
}

/** Checks whether an answer says yes. An empty one means `byDefault`, and no answer means no. */
export function isYes(answer: string | undefined, byDefault = false): boolean {
  return answer?.trim() === "" ? byDefault : /^\s*y(?:es)?\s*$/i.test(answer ?? "");
}
