const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const CALENDAR = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "medium",
  hourCycle: "h23",
});
const SPANS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

export function formatTime(epochMs: number): string {
  return CLOCK.format(epochMs);
}

export function formatDuration(ms: number): string {
  if (ms >= 1000) return `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 0)} s`;
  return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const power = Math.min(3, Math.floor(Math.log10(bytes) / 3));
  return `${(bytes / 1000 ** power).toFixed(1)} ${["kB", "MB", "GB"][power - 1]}`;
}

/** Formats a date. A provider can name a time that no calendar has. */
export function formatDate(epochMs: number): string {
  return Number.isNaN(new Date(epochMs).getTime()) ? "no real date" : CALENDAR.format(epochMs);
}

/** Formats a span of time roughly, and without its sign. */
export function formatSpan(ms: number): string {
  const seconds = Math.abs(ms) / 1000;
  const [unit, length] = SPANS.find(([, each]) => seconds >= 2 * each) ?? ["second", 1];
  return formatCount(Math.round(seconds / length), unit);
}

export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
