import { createInterface, type Interface } from "node:readline";
import { Writable } from "node:stream";
import { isYes, type Question } from "../auth/consent/consent.js";

/** Asks questions on standard error. The answers may be typed, or piped in one to a line. */
export class Terminal {
  #reader: Interface | undefined;
  #lines: AsyncIterator<string> | undefined;
  /** Only the answer to an open question is echoed. What is pasted after it may be a secret. */
  #isEchoing = false;
  #hasEnded = false;

  /** Whether any question has been asked. */
  get hasAsked(): boolean {
    return this.#reader !== undefined;
  }

  /** Returns the answer, or undefined when the input has ended, or the question was withdrawn. */
  async ask({ text, hidden = false, signal }: Question): Promise<string | undefined> {
    // A reader that is opened after the end would wait forever.
    if (this.#reader === undefined && process.stdin.readableEnded) return undefined;
    this.#reader ??= this.#open();
    this.#lines ??= this.#reader[Symbol.asyncIterator]();
    if (!this.#hasEnded) {
      this.#isEchoing = !hidden;
      // The reader's own prompt would also show what has been typed ahead.
      if (hidden) process.stderr.write(text);
      this.#reader.setPrompt(text);
      this.#reader.prompt(true);
    }
    const withdrawn = new Promise<undefined>((resolve) =>
      signal?.addEventListener("abort", () => resolve(undefined)),
    );
    const line = await Promise.race([this.#lines.next(), withdrawn]);
    const isLineOpen = hidden || this.#isEchoing || !process.stdin.isTTY;
    this.#isEchoing = false;
    const answer = line?.done === false ? line.value : undefined;
    if (isLineOpen || answer === undefined) process.stderr.write("\n");
    return answer;
  }

  close(): void {
    this.#reader?.close();
  }

  #open(): Interface {
    const output = new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        if (this.#isEchoing) process.stderr.write(chunk);
        done();
      },
    });
    // With no history, the up arrow cannot bring a password back.
    const reader = createInterface({
      input: process.stdin,
      output,
      terminal: Boolean(process.stdin.isTTY),
      historySize: 0,
    });
    reader.on("line", () => {
      this.#isEchoing = false;
    });
    reader.on("close", () => {
      this.#hasEnded = true;
    });
    return reader.on("SIGINT", () => {
      reader.close();
      process.kill(process.pid, "SIGINT");
    });
  }
}

/** Runs `work` with a terminal, and then frees it, since a login may ask questions of its own. */
export async function withTerminal<Result>(
  work: (terminal: Terminal) => Promise<Result>,
): Promise<Result> {
  const terminal = new Terminal();
  try {
    return await work(terminal);
  } finally {
    terminal.close();
  }
}

/** Asks one question, and returns the answer without the spaces around it. */
export async function askOnce(text: string): Promise<string | undefined> {
  return (await withTerminal((terminal) => terminal.ask({ text })))?.trim();
}

/** Asks a question, and returns whether the user says yes. */
export async function agrees(question: string, byDefault = true): Promise<boolean> {
  return isYes(await askOnce(`${question} ${byDefault ? "[Y/n]" : "[y/N]"} `), byDefault);
}
