import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { BodyRecord } from "../../traffic/record-types.js";
import { bytesOf } from "./curl-command.js";
import { formatForm, formatHex, formatJson, formatXml, type Piece } from "./format-body.js";
import { formatSize } from "./units.js";

/** SVG is markup, so it is shown as text. */
const IMAGE_TYPE = /^image\/(?:png|jpeg|gif|webp|avif|bmp|x-icon|vnd\.microsoft\.icon)$/;

/** More pieces than this would make the page slow, and are shown without colour. */
const MAX_COLOURED_PIECES = 20_000;

export function Body({ body }: { readonly body: BodyRecord }): VNode | null {
  const [isRaw, setRaw] = useState(false);
  const formatted = useMemo(() => format(body), [body]);
  const content = useMemo(
    () => show(body, isRaw ? undefined : formatted, isRaw),
    [body, formatted, isRaw],
  );
  if (body.size === 0) return null;
  return (
    <section class="body" aria-label="Body">
      <header>
        <span class="muted">
          {body.mediaType || "Body"}, {formatSize(body.size)}
        </span>
        {body.truncated && <span class="tag warn">truncated: only the start was kept</span>}
        {(formatted || isImage(body)) && (
          <button type="button" aria-pressed={isRaw} onClick={() => setRaw(!isRaw)}>
            Raw
          </button>
        )}
      </header>
      {content}
    </section>
  );
}

function show(body: BodyRecord, pieces: readonly Piece[] | undefined, isRaw: boolean): VNode {
  if (body.withheld) return <p class="muted">Not shown. {body.withheld}</p>;
  if (isImage(body) && !isRaw)
    return <img alt="The body" src={`data:${body.mediaType};base64,${body.data}`} />;
  if (body.encoding === "base64") return <pre class="hex">{formatHex(bytesOf(body))}</pre>;
  if (pieces === undefined) return <pre>{body.data}</pre>;
  if (pieces.length > MAX_COLOURED_PIECES)
    return <pre>{pieces.map(({ text }) => text).join("")}</pre>;
  return (
    <pre>{pieces.map(({ text, kind }) => (kind ? <span class={kind}>{text}</span> : text))}</pre>
  );
}

function isImage({ mediaType, encoding }: BodyRecord): boolean {
  return encoding === "base64" && IMAGE_TYPE.test(mediaType);
}

function format({ mediaType, encoding, data, truncated }: BodyRecord): Piece[] | undefined {
  if (encoding !== "text" || data === "") return undefined;
  if (mediaType === "application/x-www-form-urlencoded") return formatForm(data);
  if (/[/+]xml$/.test(mediaType)) return formatXml(data);
  return isJson(data) || (truncated && /[/+]json$/.test(mediaType)) ? formatJson(data) : undefined;
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === "object";
  } catch {
    return false;
  }
}
