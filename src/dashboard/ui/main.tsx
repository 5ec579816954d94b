import { render, type VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { Api } from "./api.js";
import { App } from "./app.js";
import { LiveProvider } from "./live.js";
import { TokenGate } from "./token-gate.js";

const TOKEN_KEY = "countersign-token";

/**
 * Returns the dashboard's token. The link's token moves into this tab's storage, so that it is not
 * left in the address bar.
 */
function takeToken(): string {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked !== null) {
    sessionStorage.setItem(TOKEN_KEY, linked);
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem(TOKEN_KEY) ?? "";
}

function Root(): VNode {
  const [token, setToken] = useState(takeToken);
  const [refused, setRefused] = useState<string>();
  const api = useMemo(() => new Api(token, () => setRefused(token)), [token]);
  useEffect(() => addEventListener("hashchange", () => setToken(takeToken())), []);
  if (token !== "" && token !== refused)
    return (
      <LiveProvider key={token} api={api}>
        <App />
      </LiveProvider>
    );
  const onToken = (given: string): void => {
    sessionStorage.setItem(TOKEN_KEY, given);
    setRefused(undefined);
    setToken(given);
  };
  return <TokenGate wasRefused={token !== ""} onToken={onToken} />;
}

render(<Root />, document.body);
