import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { LoginLine } from "../../api-types.js";
import { type LoginRequest, messageOf } from "../api.js";
import { CopyButton } from "../controls/copy-button.js";
import { useLive } from "../live.js";
import { useTask } from "../use-task.js";

interface Props extends LoginRequest {
  onLoggedIn(): void;
  /** Closes the dialog, which ends the login. */
  onClose(): void;
}

/** All that the login has said so far. */
type Progress = Partial<
  Extract<LoginLine, { consent: unknown }> &
    Extract<LoginLine, { question: unknown }> & { message: string; note: string }
>;

export function LoginDialog({ upstream, addScope, onLoggedIn, onClose }: Props): VNode {
  const { api } = useLive();
  const dialog = useRef<HTMLDialogElement>(null);
  const [{ note, consent, question, message }, setProgress] = useState<Progress>({});
  const [attempt, setAttempt] = useState(0);
  const fail = (error: unknown): void => setProgress({ message: messageOf(error) });
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const onLine = (line: LoginLine): void => {
    if ("login" in line) onLoggedIn();
    else setProgress((known) => ("error" in line ? line : { ...known, ...line }));
  };
  const logIn = async (signal: AbortSignal): Promise<void> => {
    setProgress({});
    await api
      .logIn({ upstream, addScope }, onLine, signal)
      .catch((error) => signal.aborted || fail(error));
  };
  useTask(logIn, [api, upstream, addScope, attempt]);

  return (
    <dialog ref={dialog} aria-labelledby="login-title" onClose={onClose}>
      <h2 id="login-title">Log in to {upstream}</h2>
      {note && <p>{note}</p>}
      {consent?.userCode && (
        <div class="box copyable">
          <span>
            Enter this code there: <code class="user-code">{consent.userCode}</code>
          </span>
          <CopyButton label="Copy" name="Copy the code" text={() => consent.userCode ?? ""} />
        </div>
      )}
      {consent && (
        <a class="button primary" href={consent.url} target="_blank" rel="noopener noreferrer">
          Approve at {new URL(consent.url).host}
        </a>
      )}
      {question && (
        <Question
          key={question.text}
          {...question}
          takesFocus={!consent}
          onAnswer={(answer) => api.answer(upstream, answer).catch(fail)}
        />
      )}
      {message && (
        <p class="bad" role="alert">
          {message}
        </p>
      )}
      <div class="actions">
        {message ? (
          <button type="button" class="primary" onClick={() => setAttempt(attempt + 1)}>
            Try again
          </button>
        ) : (
          <span class="muted" role="status">
            {consent ? "Waiting for your approval…" : !question && "Asking the provider…"}
          </span>
        )}
        <button type="button" onClick={() => dialog.current?.close()}>
          Cancel
        </button>
      </div>
    </dialog>
  );
}

interface QuestionProps {
  readonly text: string;
  readonly hidden: boolean;
  readonly takesFocus: boolean;
  onAnswer(answer: string): void;
}

function Question({ text, hidden, takesFocus, onAnswer }: QuestionProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => void (takesFocus && input.current?.focus()), [takesFocus]);
  const submit = (event: Event): void => {
    event.preventDefault();
    onAnswer(input.current?.value ?? "");
  };
  return (
    <form onSubmit={submit}>
      <label>
        {text}
        <input
          ref={input}
          {...(hidden ? { type: "password" } : { type: "text" })}
          required
          autocomplete="off"
        />
      </label>
      <button type="submit">Continue</button>
    </form>
  );
}
