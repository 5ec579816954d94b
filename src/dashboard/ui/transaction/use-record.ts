import { useState } from "preact/hooks";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import { mayGrow } from "../../api-types.js";
import { messageOf } from "../api.js";
import { useLive } from "../live.js";
import { sleep, useTask } from "../use-task.js";

interface Loaded {
  readonly record?: TransactionRecord | undefined;
  readonly failure?: string;
}

const REFRESH_MS = 400;

/** Reads the record again for as long as it grows. One that leaves the history stays on show. */
export function useRecord(id: number): Loaded {
  const { api } = useLive();
  const [loaded, setLoaded] = useState<Loaded & { id: number }>();
  const load = async (signal: AbortSignal): Promise<void> => {
    let record: TransactionRecord | undefined;
    try {
      do {
        const began = performance.now();
        record = await api.transaction(id, signal);
        setLoaded({ id, record });
        // A large record is asked for less often, so that the proxy's machine is mostly left alone.
        await sleep(Math.max(REFRESH_MS, 2 * (performance.now() - began)));
      } while (mayGrow(record));
    } catch (error) {
      if (!signal.aborted) setLoaded({ id, record, failure: messageOf(error) });
    }
  };
  useTask(load, [api, id]);
  return loaded?.id === id ? loaded : {};
}
