import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { ExchangeRecord } from "../../traffic/record-types.js";
import type { DoctorLine } from "../api-types.js";
import { type Api, messageOf } from "./api.js";
import { CopyButton } from "./copy-button.js";

interface Props {
  readonly api: Api;
  readonly record: ExchangeRecord;
}

/** Why the exchange failed, where it did. */
export function Finding({ api, record }: Props): VNode | null {
  const { error, diagnosis } = record;
  if (error) {
    return (
      <aside class="finding" aria-label="Error">
        <h3>
          Countersign's error <code>{error.code}</code>
        </h3>
        <p>{error.message}</p>
      </aside>
    );
  }
  if (!diagnosis) return null;
  return (
    <aside class="finding" aria-label="Diagnosis">
      <h3>{diagnosis.cause === "unknown" ? "The provider refused" : "Why the provider refused"}</h3>
      <p>{diagnosis.finding}</p>
      {diagnosis.differences.length > 0 && (
        <ul class="differences">
          {diagnosis.differences.map((difference) => (
            <li key={difference}>{difference}</li>
          ))}
        </ul>
      )}
      <Doctor api={api} record={record} />
    </aside>
  );
}

function Doctor({ api, record }: Props): VNode {
  const [lines, setLines] = useState<readonly DoctorLine[]>([]);
  const [isRunning, setRunning] = useState(false);
  const [failure, setFailure] = useState<string>();
  const unmounted = useMemo(() => new AbortController(), []);
  useEffect(() => () => unmounted.abort(), [unmounted]);

  const run = async (): Promise<void> => {
    setLines([]);
    setFailure(undefined);
    setRunning(true);
    await api
      .doctor(record.id, (line) => setLines((known) => [...known, line]), unmounted.signal)
      .catch((error: unknown) => setFailure(messageOf(error)));
    setRunning(false);
  };
  const attempts = lines.flatMap((line) => ("attempt" in line ? [line.attempt] : []));
  const report = lines.find((line) => "report" in line)?.report;
  const fix = report ? report.fix : record.diagnosis?.fix;
  return (
    <>
      {fix && <Fix fix={fix} />}
      <div class="actions">
        <button type="button" disabled={isRunning} onClick={run}>
          {isRunning ? "Trying…" : "Run doctor"}
        </button>
        <span class="muted">Doctor sends up to 25 GET requests to this path.</span>
      </div>
      {attempts.length > 0 && (
        <ol class="attempts">
          {attempts.map(({ change, status }, index) => (
            <li key={index}>
              <b class={status !== null && status < 300 ? "good" : "bad"}>{status ?? "---"}</b>{" "}
              {change}
            </li>
          ))}
        </ol>
      )}
      <p role="status" class={report?.fix || report?.works ? "verdict good" : "verdict"}>
        {failure ?? report?.message}
      </p>
    </>
  );
}

function Fix({ fix }: { readonly fix: object }): VNode {
  const settings = Object.entries(fix)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`)
    .join(", ");
  return (
    <div class="copyable">
      <span>
        In oauth1, set <code class="good">{settings}</code>
      </span>
      <CopyButton label="Copy" name="Copy the fix" text={() => settings} />
    </div>
  );
}
