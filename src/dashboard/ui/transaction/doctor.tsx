import type { ComponentChildren, VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import type { DoctorLine, DoctorRequest, FixOffer, UpstreamInfo } from "../../api-types.js";
import { messageOf, Refusal } from "../api.js";
import { CopyButton } from "../controls/copy-button.js";
import { useLive } from "../live.js";

interface Props {
  readonly record: TransactionRecord;
  readonly upstream: UpstreamInfo;
  /** Other next steps. */
  readonly children: ComponentChildren;
  onFixed(news: string, sendsAgain: boolean): void;
}

export function Doctor({ record, upstream, children, onFixed }: Props): VNode {
  const { api } = useLive();
  const { id, received, diagnosis } = record;
  const [lines, setLines] = useState<readonly DoctorLine[]>([]);
  const [step, setStep] = useState<"trying" | "applying" | "applied">();
  const [failure, setFailure] = useState<string>();
  const [question, setQuestion] = useState<string>();
  const unmounted = useMemo(() => new AbortController(), []);
  useEffect(() => () => unmounted.abort(), [unmounted]);

  const run = async (options: DoctorRequest): Promise<void> => {
    setLines([]);
    setFailure(undefined);
    setQuestion(undefined);
    setStep("trying");
    await api
      .doctor(id, options, (line) => setLines((known) => [...known, line]), unmounted.signal)
      .catch((error: unknown) => {
        const needsConsent = error instanceof Refusal && error.code === "needs_consent";
        (needsConsent ? setQuestion : setFailure)(messageOf(error));
      });
    setStep(undefined);
  };
  const apply = async (sendsAgain: boolean): Promise<void> => {
    setStep("applying");
    try {
      const { warnings } = await api.applyFix(id);
      onFixed(
        [`The fix for "${upstream.name}" is in the config.`, ...warnings].join(" "),
        sendsAgain,
      );
    } catch (error) {
      setFailure(messageOf(error));
    }
    setStep("applied");
  };
  const ownRequest = !received.body.truncated;
  const attempts = lines.flatMap((line) => ("attempt" in line ? [line.attempt] : []));
  const { report, offer, isUnsafe } = lines.find((line) => "report" in line) ?? {};
  const canApply = offer && offer.changes.length > 0 && step !== "applied";
  const fix = report ? report.fix : diagnosis?.fix;
  return (
    <>
      {fix && !canApply && <Fix fix={fix} upstream={upstream} />}
      {question ? (
        <div class="box question">
          <p>{question}</p>
          <div class="actions">
            <button
              type="button"
              class="primary"
              onClick={() => run({ ownRequest, mayRepeat: true })}
            >
              Yes, send it
            </button>
            <button type="button" onClick={() => run({})}>
              Try with GET only
            </button>
            <button type="button" onClick={() => setQuestion(undefined)}>
              Cancel
            </button>
          </div>
        </div>
      ) : (
        <div class="actions">
          <button
            type="button"
            disabled={step === "trying" || step === "applying"}
            onClick={() => run({ ownRequest })}
          >
            {step === "trying" ? "Trying…" : "Run doctor"}
          </button>
          {children}
          <span class="muted">It tries other settings, in up to 25 requests.</span>
        </div>
      )}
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
      <p
        role="status"
        class={!failure && (report?.fix || report?.works) ? "verdict good" : "verdict"}
      >
        {failure ?? report?.message}
      </p>
      {offer?.obstacle && <p>{offer.obstacle}</p>}
      {canApply && (
        <>
          <Changes changes={offer.changes} />
          <div class="actions">
            {/* An unsafe request has just taken effect, so the first choice is not to repeat it. */}
            {(isUnsafe ? [false, true] : [true, false]).map((sendsAgain, index) => (
              <button
                key={index}
                type="button"
                class={index === 0 ? "primary" : ""}
                disabled={step === "applying"}
                onClick={() => apply(sendsAgain)}
              >
                {sendsAgain ? "Apply the fix and send again" : "Apply the fix"}
              </button>
            ))}
          </div>
        </>
      )}
    </>
  );
}

function Changes({ changes }: Pick<FixOffer, "changes">): VNode {
  return (
    <>
      {changes.map(({ file, lines }) => (
        <figure key={file} class="box changes">
          <figcaption class="muted">{file}</figcaption>
          {lines.map(({ sign, number, text }) => (
            <code key={sign + number} class={sign === "+" ? "good" : "bad"}>
              {sign} {text.trim()}
            </code>
          ))}
        </figure>
      ))}
    </>
  );
}

interface FixProps {
  readonly fix: object;
  readonly upstream: UpstreamInfo | undefined;
}

export function Fix({ fix, upstream }: FixProps): VNode {
  const settings = Object.entries(fix)
    .map(([name, value]) => `"${name}": ${JSON.stringify(value)}`)
    .join(", ");
  return (
    <div class="box copyable">
      <span>
        In {upstream?.scheme ?? "the config"}, set <code class="good">{settings}</code>
      </span>
      <CopyButton label="Copy" name="Copy the fix" text={() => settings} />
    </div>
  );
}
