import type { ComponentChildren, VNode } from "preact";
import type { Header, RequestRecord, TransactionRecord } from "../../../traffic/record-types.js";
import { Body } from "../body/body.js";
import { queryFields } from "../body/format-body.js";
import { Marked } from "../controls/marked.js";
import { PairsTable } from "../controls/pairs-table.js";

interface Props {
  readonly record: TransactionRecord;
}

export function RequestTab({
  record: { id, received, sent, client, mode, handling },
}: Props): VNode {
  const ending = handling
    ? ", and Countersign responded with a placeholder token"
    : ", and not sent";
  const fileName = `countersign-${id}-request`;
  const isSameBody = sent?.body.data === received.body.data;
  // Countersign's own request was received from nobody.
  const isOwn = mode === "token" && sent !== null;
  return (
    <div class="stack">
      {sent && (
        <Request
          title="As sent"
          note={isOwn ? "by Countersign, to get a token" : "with changes marked"}
          request={sent}
          other={isOwn ? null : received}
        >
          <Body body={sent.body} fileName={fileName} />
        </Request>
      )}
      {!isOwn && (
        <Request
          title="As received"
          note={`from ${mode === "replay" ? "the dashboard" : client}${sent ? "" : ending}`}
          request={received}
          other={sent}
          hidesSameQuery
        >
          {!isSameBody && <Body body={received.body} fileName={`${fileName}-received`} />}
        </Request>
      )}
    </div>
  );
}

interface RequestProps {
  readonly title: string;
  readonly note: string;
  readonly request: RequestRecord;
  readonly other: RequestRecord | null;
  readonly hidesSameQuery?: boolean;
  readonly children: ComponentChildren;
}

function Request({ title, note, request, other, hidesSameQuery, children }: RequestProps): VNode {
  const query = queryFields(request.url);
  const isRepeat = hidesSameQuery && other && String(queryFields(other.url)) === String(query);
  return (
    <section aria-label={title}>
      <h3>
        {title} <span class="muted">{note}</span>
      </h3>
      <p class="start-line">
        <b>{request.method}</b> <Marked text={request.url} />
      </p>
      <Headers headers={request.headers} other={other?.headers} />
      {query.length > 0 && !isRepeat && (
        <div class="box body">
          <header class="muted">Query</header>
          <PairsTable label="Query" pairs={query} />
        </div>
      )}
      {children}
    </section>
  );
}

export function ResponseTab({ record: { id, response, durationMs } }: Props): VNode {
  if (response === null) {
    return (
      <p class="muted">
        {durationMs === null
          ? "Waiting for the response…"
          : "The client left before the response came."}
      </p>
    );
  }
  return (
    <>
      <p class="start-line">
        <b>{response.status}</b> {response.statusText}
      </p>
      <Headers headers={response.headers} />
      <Body
        body={response.body}
        fileName={`countersign-${id}-response`}
        isGrowing={durationMs === null}
      />
    </>
  );
}

interface HeadersProps {
  readonly headers: readonly Header[];
  /** The headers that these lack are marked. */
  readonly other?: readonly Header[] | undefined;
}

function Headers({ headers, other }: HeadersProps): VNode {
  const others = other && new Set(other.map(String));
  return (
    <ul class="headers" aria-label="Headers">
      {headers.map((header, index) => (
        <li key={index} class={others && !others.has(String(header)) ? "changed" : ""}>
          <Marked text={[{ text: `${header[0]}:`, kind: "name" }, { text: ` ${header[1]}` }]} />
        </li>
      ))}
    </ul>
  );
}
