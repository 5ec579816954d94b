import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { printable } from "../../../platform/escape.js";

interface Props {
  readonly label: string;
  /** A longer name for screen readers, where several buttons have the same label. */
  readonly name?: string;
  /** Control characters stay. Otherwise they are escaped, since it may be pasted into a terminal. */
  readonly isVerbatim?: boolean;
  /** Returns the text to copy, or undefined if there is none and the caller has said why. */
  text(): string | undefined;
}

export function CopyButton({ label, name, isVerbatim, text }: Props): VNode {
  const [isCopied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    const given = text();
    if (given === undefined) return;
    const value = isVerbatim ? given : printable(given);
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
