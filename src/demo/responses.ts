import { encodeForm } from "../http/form.js";
import { FORM_TYPE } from "../http/media-type.js";
import type { Pair } from "../http/message.js";

export interface DemoResponse {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

export function json(value: unknown, status = 200): DemoResponse {
  return {
    status,
    headers: { "Content-Type": "application/json" },
    body: `${JSON.stringify(value)}\n`,
  };
}

export function form(fields: readonly Pair[], status = 200): DemoResponse {
  return { status, headers: { "Content-Type": FORM_TYPE }, body: encodeForm(fields) };
}

/** Builds an HTML response. `content` is markup, so it may hold nothing that a client sent. */
export function page(content: string, status = 200): DemoResponse {
  const body = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Demo Shop</title>
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  main { max-width: 26rem; margin: 18vh auto; padding: 1rem 2rem 2rem; border: 1px solid #8886; border-radius: 12px }
  button { font: inherit; padding: .4rem 1.4rem; margin-right: .5rem }
</style>
<main><h1>Demo Shop</h1>${content}</main>
</html>
`;
  return { status, headers: { "Content-Type": "text/html; charset=utf-8" }, body };
}
