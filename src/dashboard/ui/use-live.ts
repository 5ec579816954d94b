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

/** Each connection starts with the whole history, which fills whatever gap there was. */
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

/** Only the list asks for these, so that traffic does not redraw what is open beside it. */
export function useRows(traffic: Traffic): readonly TransactionSummary[] {
  const [rows, setRows] = useState<readonly TransactionSummary[]>([]);
  useEffect(() => {
    let frame = 0;
    // Drawing waits for a frame, so a busy or hidden page skips work and never falls behind.
    traffic.onChange = () => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => setRows(traffic.rows()));
    };
    traffic.onChange();
  }, [traffic]);
  return rows;
}

/** Polled, since a login can happen in another process, which sends no event. */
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
