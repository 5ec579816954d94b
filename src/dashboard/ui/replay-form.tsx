import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ExchangeRecord, Header } from "../../traffic/record-types.js";
import type { Edits } from "./api.js";

interface Props {
  readonly record: ExchangeRecord;
  readonly isSending: boolean;
  onReplay(edits: Edits): void;
}

/** The proxy writes these itself. */
const NOT_EDITABLE =
  /^(?:host|content-length|connection|transfer-encoding|proxy-.*|countersign-.*)$/i;

export function ReplayForm({
  record: { upstream, path, received },
  isSending,
  onReplay,
}: Props): VNode {
  const { body } = received;
  const isBodyEditable = body.encoding === "text" && !body.truncated && !body.withheld;
  const [draft, setDraft] = useState({
    method: received.method,
    path,
    headers: received.headers
      .flatMap(([name, value]) => (NOT_EDITABLE.test(name) ? [] : `${name}: ${value}`))
      .join("\n"),
    body: body.data,
  });
  if (upstream === null)
    return <p class="muted">This request went to no upstream, so it cannot be replayed.</p>;

  const field = (
    name: keyof typeof draft,
  ): { value: string; spellcheck: false; onInput(event: Event): void } => ({
    value: draft[name],
    spellcheck: false,
    onInput: ({ currentTarget }) =>
      setDraft({ ...draft, [name]: (currentTarget as HTMLInputElement).value }),
  });
  const submit = (event: Event): void => {
    event.preventDefault();
    // A text area turns CRLF into LF, which would break a multipart body.
    const text =
      body.data.includes("\r\n") && draft.body !== body.data
        ? draft.body.replaceAll("\n", "\r\n")
        : draft.body;
    onReplay({
      ...draft,
      headers: parseHeaders(draft.headers),
      body: isBodyEditable ? text : undefined,
    });
  };
  return (
    <form class="replay-form" onSubmit={submit}>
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
        <textarea rows={5} {...field("headers")} />
      </label>
      {isBodyEditable ? (
        <label class="wide">
          Body
          <textarea rows={7} {...field("body")} />
        </label>
      ) : (
        <p class="wide muted">The body is binary or truncated, so it cannot be edited.</p>
      )}
      <div class="wide actions">
        <button type="submit" class="primary" disabled={isSending}>
          Sign and send
        </button>
        <span class="muted">A masked header that you leave as it is keeps its real value.</span>
      </div>
    </form>
  );
}

function parseHeaders(text: string): Header[] {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  return lines.map((line) => {
    const [name = "", ...value] = line.split(":");
    return [name.trim(), value.join(":").trim()];
  });
}
