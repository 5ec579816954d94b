import type { VNode } from "preact";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import type { UpstreamInfo } from "../../api-types.js";
import type { LoginRequest } from "../api.js";
import { canLogIn } from "../upstreams/scheme.js";
import { Doctor, Fix } from "./doctor.js";

interface Props {
  readonly record: TransactionRecord;
  readonly upstream: UpstreamInfo | undefined;
  /** Starts a login, and sends the request again afterwards. */
  onLogIn(request: LoginRequest): void;
  onFixed(news: string, sendsAgain: boolean): void;
}

/** Shows why the transaction failed, where it did, and the next step. */
export function Finding({ record, upstream, onLogIn, onFixed }: Props): VNode | null {
  const { error, diagnosis, mode } = record;
  const needsLogin = error?.code === "login_required";
  const mayBeCredentials = diagnosis !== null || error?.code === "token_refresh_failed";
  const canAct = upstream !== undefined && mode !== "token";
  const addScope = diagnosis?.missingScope;
  const loginButton = canAct && canLogIn(upstream) && (
    <button
      type="button"
      class={needsLogin || addScope ? "primary" : ""}
      onClick={() => onLogIn({ upstream: upstream.name, addScope })}
    >
      {addScope ? `Add ${addScope}` : "Log in"} and send again
    </button>
  );
  const text = error?.message ?? diagnosis?.finding;
  if (text === undefined) return null;
  return (
    <aside class="finding" aria-label={error ? "Error" : "Diagnosis"}>
      {error ? (
        <h3>
          Countersign's error <code>{error.code}</code>
        </h3>
      ) : (
        <h3>
          {diagnosis?.cause === "unknown" ? "The provider refused" : "Why the provider refused"}
        </h3>
      )}
      <p>
        {loginButton ? text.replace(/ Run: countersign login (?!.* --add-scope ).+$/, "") : text}
      </p>
      {diagnosis && diagnosis.differences.length > 0 && (
        <ul class="differences">
          {diagnosis.differences.map((difference) => (
            <li key={difference}>{difference}</li>
          ))}
        </ul>
      )}
      {needsLogin && loginButton && <div class="actions">{loginButton}</div>}
      {mayBeCredentials && canAct && (
        <Doctor record={record} upstream={upstream} onFixed={onFixed}>
          {loginButton}
        </Doctor>
      )}
      {!canAct && diagnosis?.fix && <Fix fix={diagnosis.fix} upstream={upstream} />}
    </aside>
  );
}
