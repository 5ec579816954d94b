import { useEffect, useState } from "preact/hooks";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import { type Api, messageOf } from "../api.js";

interface Loaded {
  readonly record?: TransactionRecord | undefined;
  readonly failure?: string;
}

const REFRESH_MS = 400;

/** Reads the record again for as long as it grows. One that leaves the history stays on show. */
export function useRecord(api: Api, id: number): Loaded {
  const [loaded, setLoaded] = useState<Loaded & { id: number }>();
  useEffect(() => {
    const stopped = new AbortController();
    let timer: number | undefined;
    let record: TransactionRecord | undefined;
    const load = async (): Promise<void> => {
      const began = performance.now();
      try {
        record = await api.transaction(id, stopped.signal);
        setLoaded({ id, record });
      } catch (error) {
        if (!stopped.signal.aborted) setLoaded({ id, record, failure: messageOf(error) });
        return;
      }
      // A large record is asked for less often, so that the proxy's machine is mostly left alone.
      const pause = Math.max(REFRESH_MS, 2 * (performance.now() - began));
      if (record.durationMs === null || record.messages?.isOpen) timer = setTimeout(load, pause);
    };
    void load();
    return () => {
      stopped.abort();
      clearTimeout(timer);
    };
  }, [api, id]);
  return loaded?.id === id ? loaded : {};
}
