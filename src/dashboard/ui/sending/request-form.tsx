import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { SchemeKind } from "../../../config/scheme-kinds.js";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import type { UpstreamInfo } from "../../api-types.js";
import type { Edits } from "../api.js";
import { completePath, type Draft, parseHeaders, withContentType } from "./draft.js";

const SEND_LABELS: Record<SchemeKind, string> = {
  oauth1: "Sign and send",
  oauth2: "Send",
};

interface Sending {
  readonly upstream: UpstreamInfo | undefined;
  readonly isSending: boolean;
  onSend(request: Edits): void;
}

interface Props extends Sending {
  /** The form has no field for the body if this has no body. */
  readonly initial: Required<Omit<Edits, "body">> & Pick<Edits, "body">;
  readonly hint: string;
  /** The further host that a plain path stays on. A pasted URL is then sent whole. */
  readonly host?: string | null;
  /** The fields to show above the others. */
  readonly children?: ComponentChildren;
}

/** The headers that the proxy writes itself. */
const NOT_EDITABLE =
  /^(?:host|content-length|connection|transfer-encoding|proxy-.*|countersign-.*)$/i;
const MAX_EDITABLE_LENGTH = 1024 * 1024;

export function EditForm({ record, ...sending }: Sending & { record: TransactionRecord }): VNode {
  const { method, headers, body } = record.received;
  const isEditable =
    body.encoding === "text" &&
    !body.truncated &&
    !body.withheld &&
    body.data.length <= MAX_EDITABLE_LENGTH;
  const initial = {
    method,
    path: record.path,
    headers: headers.filter(([name]) => !NOT_EDITABLE.test(name)),
    body: isEditable ? body.data : undefined,
  };
  const hint = "A masked header that you leave as it is keeps its real value.";
  return <RequestForm initial={initial} hint={hint} host={record.host} {...sending} />;
}

export function RequestForm({
  initial,
  hint,
  host,
  children,
  upstream,
  isSending,
  onSend,
}: Props): VNode {
  const [draft, setDraft] = useState<Draft>({
    ...initial,
    headers: initial.headers.map((header) => header.join(": ")).join("\n"),
  });
  const field = (
    name: keyof typeof draft,
  ): { value: string; spellcheck: false; onInput(event: Event): void } => ({
    value: draft[name] ?? "",
    spellcheck: false,
    onInput: ({ currentTarget }) =>
      setDraft((known) => {
        const edited = { ...known, [name]: (currentTarget as HTMLInputElement).value };
        return name === "body" ? withContentType(edited) : edited;
      }),
  });
  const submit = (event: Event): void => {
    event.preventDefault();
    // A Content-Type that the user wrote after the body replaces the added one.
    const { method, headers } = draft.addedLine ? withContentType(draft) : draft;
    // A text area turns CRLF into LF, which would break a multipart body.
    const hadCrlf = initial.body?.includes("\r\n") && draft.body !== initial.body;
    const body = hadCrlf ? draft.body?.replaceAll("\n", "\r\n") : draft.body;
    const path = completePath(draft.path, host ? undefined : upstream);
    onSend({ method, path, headers: parseHeaders(headers), body });
  };
  return (
    <form class="request-form" onSubmit={submit}>
      {children}
      <label>
        Method
        <input required {...field("method")} />
      </label>
      <label>
        Path and query
        <input {...field("path")} />
      </label>
      <label class="wide">
        Headers
        <textarea rows={5} placeholder="Name: value" {...field("headers")} />
      </label>
      {initial.body === undefined ? (
        <p class="wide muted">The body is binary, truncated or large, so it cannot be edited.</p>
      ) : (
        <label class="wide">
          Body
          <textarea rows={7} {...field("body")} />
        </label>
      )}
      <div class="wide actions">
        <button type="submit" class="primary" disabled={isSending}>
          {upstream?.scheme ? SEND_LABELS[upstream.scheme] : "Send"}
        </button>
        <span class="muted">{hint}</span>
      </div>
    </form>
  );
}
