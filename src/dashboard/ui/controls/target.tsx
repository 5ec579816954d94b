import type { VNode } from "preact";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import { Marked } from "./marked.js";

const MAX_SHOWN_LENGTH = 500;

/**
 * Shows where a request went, on one line. A path or a query that does not fit loses its start,
 * since the end is what tells requests apart.
 */
export function Target({ transaction }: { readonly transaction: TransactionSummary }): VNode {
  const { host, path: target } = transaction;
  // A token request has a whole URL in place of a path, and so has one for no upstream.
  const [, namedHost, path, query] = /^(?:\w+:\/\/([^/?]*))?([^?]*)(.*)/s.exec(target) ?? [];
  const shownHost = transaction.upstream === null ? (host ?? namedHost) : host;
  const part = (text: string, kind?: string): VNode => (
    <span class={kind}>
      <bdi dir="ltr">
        <Marked text={text.slice(-MAX_SHOWN_LENGTH)} />
      </bdi>
    </span>
  );
  return (
    <code class="target" title={target.slice(-MAX_SHOWN_LENGTH)}>
      {shownHost && part(shownHost, "host")}
      {part(path || "/")}
      {query && part(query, "muted")}
    </code>
  );
}
