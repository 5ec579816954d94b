import { useEffect } from "preact/hooks";

/** Starts a task, whose signal aborts when an input changes or the component leaves the page. */
export function useTask(task: (signal: AbortSignal) => Promise<void>, inputs: unknown[]): void {
  useEffect(() => {
    const stopped = new AbortController();
    void task(stopped.signal);
    return () => stopped.abort();
  }, inputs);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
