import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { MessageRecord, MessagesRecord } from "../../../traffic/record-types.js";
import { Body } from "../body/body.js";
import { Marked } from "../controls/marked.js";
import { formatCount, formatSize, formatTime } from "../units.js";

const PREVIEW_LENGTH = 200;

export function WebSocketTab({ messages }: { readonly messages: MessagesRecord }): VNode {
  const { kept, dropped, isOpen, stopped } = messages;
  return (
    <>
      <h3>
        {formatCount(dropped + kept.length, "message")}
        <span class="muted">
          newest first{dropped > 0 && `; the first ${dropped} are not kept`}
        </span>
        {!stopped && (
          <span class={isOpen ? "tag good" : "tag muted"}>{isOpen ? "open" : "closed"}</span>
        )}
      </h3>
      {stopped && <p class="cut warn">Later messages are not on record. {stopped}</p>}
      <ol class="socket-messages" aria-label="Messages">
        {kept
          .map((message, index) => (
            <Message key={dropped + index} message={message} number={dropped + index + 1} />
          ))
          .reverse()}
      </ol>
    </>
  );
}

interface MessageProps {
  readonly message: MessageRecord;
  readonly number: number;
}

function Message({ message: { from, kind, at, body }, number }: MessageProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <li>
      <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <span class={from === "client" ? "accent" : "good"}>
          {from === "client" ? "↑ sent" : "↓ received"}
        </span>
        <code>
          {kind !== "text" && <span class="tag muted">{kind}</span>}{" "}
          {body.encoding === "text" && <Marked text={body.data.slice(0, PREVIEW_LENGTH)} />}
        </code>
        <span class="muted">{formatSize(body.size)}</span>
        <span class="muted">{formatTime(at)}</span>
      </button>
      {isOpen && <Body body={body} fileName={`countersign-message-${number}`} />}
    </li>
  );
}
