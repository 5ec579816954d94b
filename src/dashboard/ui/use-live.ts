/** What the page keeps up to date by itself. */
import { useCallback, useEffect, useMemo, useState } from "preact/hooks";
import type { TransactionSummary } from "../../traffic/record-types.js";
import type { Overview, StreamMessage } from "../api-types.js";
import type { Api } from "./api.js";
import { Traffic } from "./traffic.js";

export interface Live {
  readonly traffic: Traffic;
  readonly isConnected: boolean | undefined;
  readonly run: StreamMessage["run"];
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 4000;
const OVERVIEW_MS = 2000;

/**
 * Follows the traffic over the WebSocket. Each connection starts with the whole history, which
 * fills whatever gap there was.
 */
export function useLiveTraffic(api: Api): Live {
  const traffic = useMemo(() => new Traffic(), []);
  const [isConnected, setConnected] = useState<boolean>();
  const [run, setRun] = useState("");
  useEffect(() => {
    const stopped = new AbortController();
    let socket: WebSocket;
    let timer: number | undefined;
    let delay = FIRST_RETRY_MS;
    const onMessage = ({ data }: MessageEvent<string>): void => {
      const message: StreamMessage = JSON.parse(data);
      traffic.apply(message);
      if (message.type !== "snapshot") return;
      delay = FIRST_RETRY_MS;
      setConnected(true);
      setRun(message.run);
    };
    const onClose = (): void => {
      setConnected(false);
      timer = setTimeout(connect, delay);
      delay = Math.min(2 * delay, LONGEST_RETRY_MS);
    };
    function connect(): void {
      socket = api.openStream();
      socket.addEventListener("message", onMessage, stopped);
      socket.addEventListener("close", onClose, stopped);
    }
    connect();
    return () => {
      stopped.abort();
      clearTimeout(timer);
      socket.close();
    };
  }, [api, traffic]);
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

/** Returns the rows of the list, newest first. */
export function useRows(traffic: Traffic): readonly TransactionSummary[] {
  return useMemo(() => traffic.rows(), [traffic, useRedraw(traffic)]);
}

/** Polls the overview, since a login can happen in another process, which sends no event. */
export function useOverview(api: Api): [Overview | undefined, refresh: () => void] {
  const [overview, setOverview] = useState<Overview>();
  // A failure shows as the stream's state, and the last overview stays.
  const refresh = useCallback(() => void api.overview().then(setOverview, () => {}), [api]);
  useEffect(() => {
    const timer = setInterval(refresh, OVERVIEW_MS);
    refresh();
    return () => clearInterval(timer);
  }, [refresh]);
  return [overview, refresh];
}
