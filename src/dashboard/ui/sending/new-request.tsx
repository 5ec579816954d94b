import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Edits, messageOf } from "../api.js";
import { SidePane } from "../controls/side-pane.js";
import { useLive } from "../live.js";
import { RequestForm } from "./request-form.js";

interface Props {
  readonly firstChoice: string | undefined;
  onSent(id: number): void;
  onClose(): void;
}

const BLANK = { method: "GET", path: "/", headers: [], body: "" };

export function NewRequest({ firstChoice, onSent, onClose }: Props): VNode {
  const { api, overview } = useLive();
  const upstreams = overview?.upstreams ?? [];
  const [choice, setChoice] = useState(firstChoice);
  const [isSending, setSending] = useState(false);
  const [failure, setFailure] = useState<string>();
  const upstream =
    upstreams.find(({ name }) => name === choice) ??
    upstreams.find(({ login }) => login.state !== "incomplete") ??
    upstreams[0];
  const send = async (request: Edits): Promise<void> => {
    setSending(true);
    await api.send(upstream?.name ?? "", request).then(
      ({ id }) => onSent(id),
      (error: unknown) => setFailure(messageOf(error)),
    );
    setSending(false);
  };
  return (
    <SidePane label="New request" failure={failure} onClose={onClose}>
      <div class="pane-body">
        <RequestForm
          initial={BLANK}
          hint="The path is added to the upstream's url."
          upstream={upstream}
          isSending={isSending}
          onSend={send}
        >
          <label class="wide">
            Send to
            <select
              value={upstream?.name}
              onChange={(event) => setChoice(event.currentTarget.value)}
            >
              {upstreams.map(({ name, url }) => (
                <option key={name} value={name}>
                  {name} ({url || "incomplete"})
                </option>
              ))}
            </select>
          </label>
        </RequestForm>
      </div>
    </SidePane>
  );
}
