import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Place } from "../api-types.js";
import { type LoginRequest, messageOf } from "./api.js";
import { Compare } from "./compare/compare.js";
import { Divider } from "./controls/divider.js";
import { patternFor, Sought } from "./controls/marked.js";
import { saveFile } from "./controls/save-file.js";
import { TrafficPane } from "./list/traffic-pane.js";
import { NO_FILTER } from "./list/use-filter.js";
import { useLive } from "./live.js";
import { NewRequest } from "./sending/new-request.js";
import { TopBar } from "./top-bar.js";
import { Detail, type Tab } from "./transaction/detail.js";
import { LoginDialog } from "./upstreams/login-dialog.js";
import { Upstreams } from "./upstreams/upstreams.js";
import { useKeys } from "./use-keys.js";
import { afterClosing, afterSelecting, TRAFFIC, type View } from "./view.js";

interface News {
  readonly text: string;
  readonly tone: "good" | "warn" | "bad";
}

const GOOD_NEWS_MS = 10_000;
/** The list's usual share of the width, beside each view. */
const LIST_PERCENT = {
  traffic: 60,
  upstreams: 60,
  "new request": 50,
  transaction: 50,
  comparison: 40,
};

export function App(): VNode {
  const { api, run, overview, refreshOverview } = useLive();
  const [filter, setFilter] = useState(NO_FILTER);
  const [view, setView] = useState(TRAFFIC);
  const [tab, setTab] = useState<Tab>();
  const [login, setLogin] = useState<LoginRequest & { afterwards?: () => void }>();
  const [news, setNews] = useState<News>();
  const sought = useMemo(() => patternFor(filter.text.trim()), [filter.text]);
  const report = (error: unknown): void => setNews({ text: messageOf(error), tone: "bad" });
  const announce = (text: string, tone: News["tone"] = "good"): void => {
    const latest = { text, tone };
    setNews(latest);
    refreshOverview();
    if (tone !== "good") return;
    setTimeout(() => setNews((shown) => (shown === latest ? undefined : shown)), GOOD_NEWS_MS);
  };
  const logOut = (upstream: string): Promise<void> =>
    api.logOut(upstream).then(({ message, notes }) => {
      announce([message, ...notes].join(" "), notes.length > 0 ? "warn" : "good");
    }, report);
  const close = (): void => setView(afterClosing);
  // A response that took its time must not pull the user away from what they have opened since.
  const showSent = (id: number): void => {
    setView((shown) => (isSameView(shown, view) ? { kind: "transaction", id } : shown));
    setTab("Response");
  };

  useKeys({ Escape: close });
  // After a restart, an ID means another transaction.
  useLayoutEffect(
    () => setView((shown) => ("id" in shown || "pinnedId" in shown ? TRAFFIC : shown)),
    [run],
  );
  // A chosen tab lasts while the user moves from row to row, and ends when the pane closes.
  useLayoutEffect(() => void (view.kind === "traffic" && setTab(undefined)), [view]);

  const isChoosing = view.kind === "comparison" && (view.id ?? view.pinnedId) === view.pinnedId;
  const side = (): VNode => {
    if (view.kind === "new request")
      return <NewRequest firstChoice={view.upstream} onSent={showSent} onClose={close} />;
    if (view.kind === "comparison" && view.id !== undefined && !isChoosing)
      return <Compare leftId={view.pinnedId} rightId={view.id} onClose={close} />;
    if (view.kind === "transaction" || view.kind === "comparison") {
      const id = view.kind === "transaction" ? view.id : view.pinnedId;
      return (
        <Detail
          key={id}
          id={id}
          tab={tab}
          onTab={setTab}
          onSent={showSent}
          onCompare={() => setView({ kind: "comparison", pinnedId: id })}
          onLogIn={(request, afterwards) => setLogin({ ...request, afterwards })}
          onFixed={announce}
          onClose={close}
        />
      );
    }
    return <Upstreams onLogIn={setLogin} onLogOut={logOut} onView={setView} onClose={close} />;
  };

  return (
    <div class="app">
      <TopBar
        onView={setView}
        onExport={() => api.har().then((har) => saveFile("countersign.har", har), report)}
      />
      <main class={`panes ${view === TRAFFIC || isChoosing ? "shows-list" : "shows-side"}`}>
        <div class="banners">
          {overview?.configError && (
            <div class="banner bad" role="alert">
              <strong>The config has an error, so the last good one stays in effect.</strong>
              <pre>{overview.configError}</pre>
            </div>
          )}
          {news && (
            <div class={`banner news ${news.tone}`} role="alert">
              {news.text}
              <button type="button" onClick={() => setNews(undefined)}>
                Dismiss
              </button>
            </div>
          )}
        </div>
        <Sought.Provider value={sought}>
          <TrafficPane
            filter={filter}
            selectedId={"id" in view ? view.id : undefined}
            pinnedId={view.kind === "comparison" ? view.pinnedId : undefined}
            onCancelChoice={isChoosing ? close : undefined}
            onFilter={setFilter}
            onSelect={(id, compares, foundIn) => {
              setView((shown) => afterSelecting(shown, id, compares));
              if (foundIn) setTab(tabFor(foundIn));
            }}
            onClear={() => {
              setView(TRAFFIC);
              api.clear().catch(report);
            }}
          />
          <Divider usual={LIST_PERCENT[view.kind]} />
          {side()}
        </Sought.Provider>
      </main>
      {login && (
        <LoginDialog
          upstream={login.upstream}
          addScope={login.addScope}
          onLoggedIn={() => {
            setLogin(undefined);
            announce(`Logged in to "${login.upstream}".`);
            login.afterwards?.();
          }}
          onClose={() => setLogin(undefined)}
        />
      )}
    </div>
  );
}

function isSameView(one: View, other: View): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}

function tabFor(place: Place): Tab {
  if (place === "messages") return "Messages";
  return place.startsWith("response") ? "Response" : "Request";
}
