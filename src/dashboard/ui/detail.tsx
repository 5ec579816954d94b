import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ExchangeRecord, ExchangeSummary } from "../../traffic/record-types.js";
import type { Overview } from "../api-types.js";
import { type Api, type Edits, messageOf } from "./api.js";
import { CopyButton } from "./copy-button.js";
import { curlFor } from "./curl-command.js";
import { Finding } from "./finding.js";
import { RequestTab, ResponseTab } from "./messages.js";
import { ReplayForm } from "./replay-form.js";
import { SignatureTab } from "./signature-tab.js";
import { StatusBadge } from "./status-badge.js";
import { Tabs } from "./tabs.js";
import { TimingBar } from "./timing-bar.js";

interface Props {
  readonly api: Api;
  readonly id: number;
  /** The row, while it is in the history. */
  readonly summary: ExchangeSummary | undefined;
  readonly overview: Overview | undefined;
  onClose(): void;
  onReplayed(id: number): void;
}

const TABS = ["Request", "Response", "Signature", "Edit"] as const;
const DOUBLE_CLICK_MS = 400;
const PENDING_REFRESH_MS = 1000;

export function Detail({ api, id, summary, overview, onClose, onReplayed }: Props): VNode {
  const [tab, setTab] = useState<(typeof TABS)[number]>("Request");
  const [failure, setFailure] = useState<string>();
  const [isSending, setSending] = useState(false);
  const record = useRecord(api, id, summary, setFailure);

  const replay = async (edits: Edits): Promise<void> => {
    setSending(true);
    try {
      // On loopback the answer can come between the two clicks of a double click.
      const [replayed] = await Promise.all([
        api.replay(id, edits),
        new Promise((done) => setTimeout(done, DOUBLE_CLICK_MS)),
      ]);
      onReplayed(replayed.id);
      setTab("Response");
    } catch (error) {
      setFailure(messageOf(error));
    }
    setSending(false);
  };
  const curl = (): string | undefined => {
    try {
      return record && curlFor(record, overview);
    } catch (error) {
      setFailure(messageOf(error));
      return undefined;
    }
  };

  return (
    <section class="pane side" aria-label="Exchange">
      <header class="pane-head">
        <h2 class="title">
          {record && <StatusBadge exchange={record} />}
          <span class="method">{record?.method}</span>
          <code title={record?.path}>{record?.path}</code>
        </h2>
        <div class="actions">
          <button
            type="button"
            class="primary"
            disabled={isSending || !record?.upstream}
            onClick={() => replay({})}
          >
            Replay
          </button>
          <CopyButton label="Copy as curl" text={curl} />
          <button type="button" class="icon" aria-label="Close" onClick={onClose}>
            ×
          </button>
        </div>
      </header>
      {failure && (
        <p class="banner" role="alert">
          {failure}
        </p>
      )}
      {record && (
        <div class="pane-body" key={record.id}>
          <TimingBar timing={record.timing} />
          <Finding api={api} record={record} />
          <Tabs label="Parts of the exchange" names={TABS} selected={tab} onSelect={setTab}>
            {tab === "Request" && <RequestTab record={record} />}
            {tab === "Response" && <ResponseTab record={record} />}
            {tab === "Signature" && <SignatureTab record={record} />}
            {tab === "Edit" && (
              <ReplayForm record={record} isSending={isSending} onReplay={replay} />
            )}
          </Tabs>
        </div>
      )}
    </section>
  );
}

/** Reads the record again as it progresses. One that leaves the history stays on show. */
function useRecord(
  api: Api,
  id: number,
  summary: ExchangeSummary | undefined,
  setFailure: (message: string | undefined) => void,
): ExchangeRecord | undefined {
  const [record, setRecord] = useState<ExchangeRecord>();
  const isShown = record?.id === id;
  const isCurrent =
    isShown && (!summary || (summary.startedAt === record.startedAt && record.durationMs !== null));
  const isPending = summary?.durationMs === null;
  useEffect(() => setFailure(undefined), [id]);
  useEffect(() => {
    if (isCurrent) return undefined;
    let isWanted = true;
    const load = (): void => {
      api.exchange(id).then(
        (loaded) => isWanted && setRecord(loaded),
        (error: unknown) => isWanted && setFailure(messageOf(error)),
      );
    };
    const timer = isPending ? setInterval(load, PENDING_REFRESH_MS) : undefined;
    load();
    return () => {
      isWanted = false;
      clearInterval(timer);
    };
  }, [api, id, isCurrent, isPending, setFailure]);
  return isShown ? record : undefined;
}
