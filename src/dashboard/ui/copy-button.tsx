import type { VNode } from "preact";
import { useState } from "preact/hooks";

interface Props {
  readonly label: string;
  /** A longer name for screen readers, where several buttons have the same label. */
  readonly name?: string;
  /** What to copy. Undefined if there is nothing, and the caller has said why. */
  text(): string | undefined;
}

export function CopyButton({ label, name, text }: Props): VNode {
  const [isCopied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    const value = text();
    if (value === undefined) return;
    try {
      await navigator.clipboard.writeText(value);
      setCopied(true);
      setTimeout(() => setCopied(false), 1500);
    } catch {
      // A page that is served over plain http beyond localhost has no clipboard.
      prompt("Copy this:", value);
    }
  };
  return (
    <button type="button" aria-label={name} aria-live="polite" onClick={copy}>
      {isCopied ? "Copied" : label}
    </button>
  );
}
