import type { VNode } from "preact";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import type { UpstreamInfo } from "../../api-types.js";
import type { LoginRequest } from "../api.js";
import { CopyButton } from "../controls/copy-button.js";
import { PairsTable } from "../controls/pairs-table.js";
import { SidePane } from "../controls/side-pane.js";
import { useLive, useRedraw } from "../live.js";
import { formatDate, formatSpan, formatTime } from "../units.js";
import type { View } from "../view.js";
import { Notices, type ShownNotice, toneOf } from "./notices.js";
import { canLogIn } from "./scheme.js";

interface Actions {
  onLogIn(request: LoginRequest): void;
  onLogOut(upstream: string): void;
  onView(view: View): void;
}

export function Upstreams({ onClose, ...actions }: Actions & { onClose(): void }): VNode {
  const { overview, traffic } = useLive();
  useRedraw(traffic);
  const loaded = overview && (
    <span class={overview.configError ? "bad" : "muted"}>
      {overview.configError ? "Still using the config from" : "Config loaded at"}{" "}
      {formatTime(overview.loadedAt)}
    </span>
  );
  return (
    <SidePane label="Upstreams" aside={loaded} onClose={onClose}>
      <ul class="pane-body upstreams">
        {overview?.upstreams.map((upstream) => (
          <Card key={upstream.name} upstream={upstream} {...actions} />
        ))}
      </ul>
    </SidePane>
  );
}

function Card({ upstream, ...actions }: Actions & { readonly upstream: UpstreamInfo }): VNode {
  const { traffic } = useLive();
  const { name, url, localUrl, portUrl, method, notice, login } = upstream;
  const needsLogin = login.state === "login_required";
  const facts = Object.entries(login.extra ?? {});
  if (login.expiresAt !== undefined) facts.unshift(["token", describeExpiry(login.expiresAt)]);
  if (login.issuer) facts.unshift(["issuer", login.issuer]);
  if (login.account) facts.unshift(["account", login.account]);
  const notices: ShownNotice[] = [...(upstream.notices ?? [])];
  if (notice) notices.push({ level: "warning", text: notice });
  const failure = traffic.lastFailureOf(name);
  if (failure) {
    const run = (): void => actions.onView({ kind: "transaction", id: failure.id });
    const action = { label: "Show why", run };
    const text = describeFailure(failure);
    notices.unshift({ level: "error", text, ...(traffic.has(failure.id) && { action }) });
  }
  const tone = toneOf([needsLogin ? "warning" : "info", ...notices.map(({ level }) => level)]);
  return (
    <li class="card">
      <div class="card-head">
        <h3>{name}</h3>
        <span class="tag accent">{method}</span>
        <span class={`login ${tone}`}>{describeState(upstream)}</span>
      </div>
      <Notices notices={notices} />
      {[localUrl, ...(portUrl ? [portUrl] : [])].map((address) => (
        <div key={address} class="box copyable">
          <code>{address}</code>
          <CopyButton label="Copy" name={`Copy ${address}`} text={() => address} />
        </div>
      ))}
      {facts.length > 0 && <PairsTable label={`The token of ${name}`} pairs={facts} />}
      <div class="card-foot">
        <p class="muted">goes to {url ? <code>{url}</code> : "an address that is still missing"}</p>
        <div class="actions">
          {canLogIn(upstream) && (
            <button
              type="button"
              class={needsLogin ? "primary" : ""}
              onClick={() => actions.onLogIn({ upstream: name })}
            >
              {login.state === "logged_in" ? "Log in again" : "Log in"}
            </button>
          )}
          {login.state === "logged_in" && (
            <button type="button" onClick={() => actions.onLogOut(name)}>
              Log out
            </button>
          )}
          <button
            type="button"
            disabled={login.state === "incomplete"}
            onClick={() => actions.onView({ kind: "new request", upstream: name })}
          >
            Write a request
          </button>
        </div>
      </div>
    </li>
  );
}

/** Returns the login's state, without the advice that a notice or a button on the card gives. */
function describeState({ login, hasLogin }: UpstreamInfo): string {
  if (login.state === "incomplete") return login.state;
  return hasLogin ? login.description.replace(/; run: .*/, "") : login.description;
}

function describeFailure({ startedAt, status, error }: TransactionSummary): string {
  const result = error ? `failed with ${error.code}` : `was refused, with status ${status}`;
  return `The last request, at ${formatTime(startedAt)}, ${result}.`;
}

function describeExpiry(expiresAt: number): string {
  const left = expiresAt - Date.now();
  const span = left > 0 ? `expires in ${formatSpan(left)}` : `expired ${formatSpan(left)} ago`;
  return `${span} (${formatDate(expiresAt)})`;
}
