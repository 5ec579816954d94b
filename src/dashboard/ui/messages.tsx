import type { VNode } from "preact";
import type { ExchangeRecord, Header, RequestRecord } from "../../traffic/record-types.js";
import { Body } from "./body.js";
import { Masked } from "./masked.js";

interface Props {
  readonly record: ExchangeRecord;
}

export function RequestTab({ record: { received, sent, client, mode } }: Props): VNode {
  return (
    <div class="columns">
      <section aria-label="As received">
        <h3>
          As received{" "}
          <span class="muted">{mode === "replay" ? "from a replay" : `from ${client}`}</span>
        </h3>
        <Request request={received} other={sent} />
      </section>
      <section aria-label="As sent">
        <h3>
          As sent <span class="muted">with changes marked</span>
        </h3>
        {sent ? (
          <Request request={sent} other={received} />
        ) : (
          <p class="muted">Nothing was sent.</p>
        )}
      </section>
    </div>
  );
}

function Request({
  request,
  other,
}: {
  readonly request: RequestRecord;
  readonly other: RequestRecord | null;
}): VNode {
  return (
    <>
      <p class="start-line">
        <b>{request.method}</b> <Masked text={request.url} />
      </p>
      <Headers headers={request.headers} other={other?.headers} />
      <Body body={request.body} />
    </>
  );
}

export function ResponseTab({ record: { response, durationMs } }: Props): VNode {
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
      <Body body={response.body} />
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
          <span class="name">{header[0]}:</span> <Masked text={header[1]} />
        </li>
      ))}
    </ul>
  );
}
