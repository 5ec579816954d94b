import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import { type Edits, type LoginRequest, messageOf } from "../api.js";
import { SidePane } from "../controls/side-pane.js";
import { StatusBadge } from "../controls/status-badge.js";
import { Tabs } from "../controls/tabs.js";
import { Target } from "../controls/target.js";
import { useLive } from "../live.js";
import { CurlButton } from "../sending/curl-button.js";
import { curlFor } from "../sending/curl-command.js";
import { EditForm } from "../sending/request-form.js";
import { sleep } from "../use-task.js";
import { Finding } from "./finding.js";
import { RequestTab, ResponseTab } from "./message-tabs.js";
import { SignatureTab } from "./signature-tab.js";
import { TimingBar } from "./timing-bar.js";
import { TokenTab } from "./token-tab.js";
import { useRecord } from "./use-record.js";
import { WebSocketTab } from "./websocket-tab.js";

export type Tab = "Request" | "Response" | "Messages" | "Signature" | "Token" | "Edit";

interface Props {
  readonly id: number;
  /** The tab that the user chose. It is shown if the transaction has it. */
  readonly tab: Tab | undefined;
  onTab(tab: Tab): void;
  onSent(id: number): void;
  onCompare(): void;
  onLogIn(request: LoginRequest, then: () => void): void;
  onFixed(news: string): void;
  onClose(): void;
}

const DOUBLE_CLICK_MS = 400;

export function Detail({ id, tab, onTab, onSent, ...actions }: Props): VNode {
  const { api, overview } = useLive();
  const { record, failure: loadFailure } = useRecord(id);
  const [failure, setFailure] = useState<string>();
  const [isSending, setSending] = useState(false);
  const upstream = overview?.upstreams.find(({ name }) => name === record?.upstream);
  const tabs = record ? tabsOf(record) : [];
  const shownTab = tab && tabs.includes(tab) ? tab : firstTabOf(record);

  const replay = async (edits: Edits = {}): Promise<void> => {
    setSending(true);
    try {
      // On loopback the response can come between the two clicks of a double click.
      const [replayed] = await Promise.all([api.replay(id, edits), sleep(DOUBLE_CLICK_MS)]);
      onSent(replayed.id);
    } catch (error) {
      setFailure(messageOf(error));
    }
    setSending(false);
  };

  const title = record ? (
    <>
      <StatusBadge transaction={record} />
      <span class="method">{record.method}</span>
      <Target transaction={record} />
    </>
  ) : (
    <span class="muted">{loadFailure ? "Request" : "Loading…"}</span>
  );
  return (
    <SidePane
      label="Exchange"
      title={title}
      failure={failure ?? loadFailure}
      onClose={actions.onClose}
    >
      {record && (
        <div class="pane-body">
          <div class="actions toolbar">
            {tabs.includes("Edit") && (
              <button type="button" class="primary" disabled={isSending} onClick={() => replay()}>
                Replay
              </button>
            )}
            <button type="button" onClick={actions.onCompare}>
              Compare
            </button>
            {isRepeatable(record) && (
              <CurlButton
                label="Copy as curl"
                commandFor={(shell) => curlFor(record, overview, shell)}
              />
            )}
          </div>
          <TimingBar timing={record.timing} />
          <Finding
            record={record}
            upstream={upstream}
            onLogIn={(request) => actions.onLogIn(request, replay)}
            onFixed={(news, sendsAgain) => {
              actions.onFixed(news);
              if (sendsAgain) void replay();
            }}
          />
          <Tabs label="Details" names={tabs} selected={shownTab} onSelect={onTab}>
            {shownTab === "Request" && <RequestTab record={record} />}
            {shownTab === "Response" && <ResponseTab record={record} />}
            {shownTab === "Messages" && record.messages && (
              <WebSocketTab messages={record.messages} />
            )}
            {shownTab === "Signature" && record.signature && (
              <SignatureTab signature={record.signature} diagnosis={record.diagnosis} />
            )}
            {shownTab === "Token" && record.token && (
              <TokenTab token={record.token} sentAt={record.startedAt} />
            )}
            {shownTab === "Edit" && (
              <EditForm record={record} upstream={upstream} isSending={isSending} onSend={replay} />
            )}
          </Tabs>
        </div>
      )}
    </SidePane>
  );
}

/** Returns the tab to open on. After a refusal, the question is what was sent. */
function firstTabOf(record: TransactionRecord | undefined): Tab {
  return record?.error || record?.diagnosis ? "Request" : "Response";
}

/** Checks whether a request can be sent again, which a token request and a WebSocket cannot. */
function isRepeatable({ mode, status }: TransactionRecord): boolean {
  return mode !== "token" && status !== 101;
}

function tabsOf(record: TransactionRecord): Tab[] {
  const { messages, signature, token, upstream } = record;
  const tabs: (Tab | false | null)[] = [
    "Request",
    "Response",
    messages && "Messages",
    signature && "Signature",
    token && "Token",
    upstream !== null && isRepeatable(record) && "Edit",
  ];
  return tabs.filter((tab) => typeof tab === "string");
}
