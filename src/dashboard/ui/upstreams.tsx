import type { VNode } from "preact";
import type { Overview, UpstreamInfo } from "../api-types.js";
import { CopyButton } from "./copy-button.js";
import { formatTime } from "./units.js";

export function Upstreams({ overview }: { readonly overview: Overview | undefined }): VNode {
  return (
    <section class="pane side" aria-label="Upstreams">
      <header class="pane-head">
        <h2>Upstreams</h2>
        {overview && (
          <span class={overview.configError ? "bad" : "muted"}>
            {overview.configError ? "Still on the config of" : "Config loaded at"}{" "}
            {formatTime(overview.loadedAt)}
          </span>
        )}
      </header>
      <ul class="pane-body upstreams">
        {overview?.upstreams.map((upstream) => (
          <Card key={upstream.name} upstream={upstream} />
        ))}
      </ul>
    </section>
  );
}

function Card({ upstream }: { readonly upstream: UpstreamInfo }): VNode {
  const { name, url, localUrl, portUrl, method, login } = upstream;
  return (
    <li class="card">
      <div class="card-head">
        <h3>{name}</h3>
        <span class="tag accent">{method}</span>
        <span class={`login ${login.state === "login_required" ? "warn" : "good"}`}>
          {login.description}
        </span>
      </div>
      {[localUrl, ...(portUrl ? [portUrl] : [])].map((address) => (
        <div key={address} class="copyable">
          <code>{address}</code>
          <CopyButton label="Copy" name={`Copy ${address}`} text={() => address} />
        </div>
      ))}
      <p class="muted">
        goes to <code>{url}</code>
      </p>
    </li>
  );
}
