/** What the page keeps up to date by itself. */
import { type ComponentChildren, createContext, type VNode } from "preact";
import { useCallback, useContext, useEffect, useMemo, useState } from "preact/hooks";
import type { Overview, StreamMessage } from "../api-types.js";
import type { Api } from "./api.js";
import { Traffic } from "./traffic.js";
import { sleep, useTask } from "./use-task.js";

interface Live {
  readonly api: Api;
  readonly traffic: Traffic;
  /** Undefined until the first attempt has ended. */
  readonly isConnected: boolean | undefined;
  /** Changes after a restart, when the IDs start again. */
  readonly run: string;
  readonly overview: Overview | undefined;
  refreshOverview(): void;
}

interface Props {
  readonly api: Api;
  readonly children: ComponentChildren;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 4000;
const OVERVIEW_MS = 2000;

const LiveContext = createContext<Live | undefined>(undefined);

export function LiveProvider({ api, children }: Props): VNode {
  const live = { api, ...useStream(api), ...useOverview(api) };
  return <LiveContext.Provider value={live}>{children}</LiveContext.Provider>;
}

/** Returns the dashboard's API, and the latest that the page has heard from it. */
export function useLive(): Live {
  const live = useContext(LiveContext);
  if (live === undefined) throw new Error("useLive needs a LiveProvider around its component.");
  return live;
}

/**
 * Follows the traffic over the WebSocket. Each connection starts with the whole history, which
 * fills whatever gap there was.
 */
function useStream(api: Api): Pick<Live, "traffic" | "isConnected" | "run"> {
  const traffic = useMemo(() => new Traffic(), []);
  const [isConnected, setConnected] = useState<boolean>();
  const [run, setRun] = useState("");
  const follow = async (signal: AbortSignal): Promise<void> => {
    let delay = FIRST_RETRY_MS;
    const onMessage = (message: StreamMessage): void => {
      traffic.apply(message);
      if (message.type !== "snapshot") return;
      delay = FIRST_RETRY_MS;
      setConnected(true);
      setRun(message.run);
    };
    while (!signal.aborted) {
      await api.stream(onMessage, signal);
      setConnected(false);
      await sleep(delay);
      delay = Math.min(2 * delay, LONGEST_RETRY_MS);
    }
  };
  useTask(follow, [api, traffic]);
  return { traffic, isConnected, run };
}

/**
 * Draws a component again when the traffic changes, and returns a number that changes with it.
 * Only the components that show traffic call it, so that an open transaction is not drawn again.
 */
export function useRedraw(traffic: Traffic): number {
  const [version, setVersion] = useState(0);
  useEffect(() => {
    let frame = 0;
    // Drawing waits for a frame, so a busy or hidden page skips work and never falls behind.
    const onChange = (): void => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => setVersion((known) => known + 1));
    };
    traffic.listeners.add(onChange);
    onChange();
    return () => traffic.listeners.delete(onChange);
  }, [traffic]);
  return version;
}

/** Polls the overview, since a login can happen in another process, which sends no event. */
function useOverview(api: Api): Pick<Live, "overview" | "refreshOverview"> {
  const [overview, setOverview] = useState<Overview>();
  // A failure shows as the stream's state, and the last overview stays.
  const refresh = useCallback(() => void api.overview().then(setOverview, () => {}), [api]);
  useEffect(() => {
    const timer = setInterval(refresh, OVERVIEW_MS);
    refresh();
    return () => clearInterval(timer);
  }, [refresh]);
  return { overview, refreshOverview: refresh };
}
