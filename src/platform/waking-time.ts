/** Waits that hold whatever the wall clock does, and whether or not the process is suspended. */
const TICK_MS = 250;

/**
 * Calls `onTimeout` once this process has run for `ms`, and gives the function that cancels that.
 * A plain timer would fire the moment a suspended process resumes, before it reads what has come.
 */
export function setWakingTimeout(onTimeout: () => void, ms: number): () => void {
  const tick = Math.min(ms, TICK_MS);
  let left = ms;
  const timer = setInterval(() => {
    left -= tick;
    if (left > 0) return;
    clearInterval(timer);
    onTimeout();
  }, tick);
  return () => clearInterval(timer);
}

/**
 * Returns the result of `work`, or that of `otherwise` once `ms` have passed. The work is not
 * cancelled. If `ms` is 0, there is no limit.
 */
export function within<T>(ms: number, work: Promise<T>, otherwise: () => T): Promise<T> {
  if (ms === 0) return work;
  return new Promise((resolve, reject) => {
    const cancel = setWakingTimeout(() => resolve(Promise.resolve().then(otherwise)), ms);
    work.then(resolve, reject).finally(cancel);
  });
}
