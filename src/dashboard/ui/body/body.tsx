import type { VNode } from "preact";
import { useContext, useMemo, useState } from "preact/hooks";
import type { BodyRecord, Header } from "../../../traffic/record-types.js";
import { CopyButton } from "../controls/copy-button.js";
import { type Piece, Sought } from "../controls/marked.js";
import { MAX_ROWS, PairsTable } from "../controls/pairs-table.js";
import { saveFile } from "../controls/save-file.js";
import { formatSize } from "../units.js";
import {
  bytesOf,
  colourEvent,
  colourJson,
  colourXml,
  formatHex,
  formatJson,
  formatXml,
  formFields,
  type Language,
  type Line,
  languageOf,
  plainLines,
} from "./format-body.js";
import { textOfHtml } from "./html-text.js";
import { Lines } from "./lines.js";

interface Props {
  readonly body: BodyRecord;
  /** Of the file that it is saved as, without an extension. */
  readonly fileName: string;
  readonly isGrowing?: boolean;
}

type Layout = { lines: Line[]; colour?(text: string): Piece[] } | { pairs: Header[] };

/** SVG is markup, so it is shown as text. */
const IMAGE_TYPE = /^image\/(png|jpeg|gif|webp|avif|bmp|x-icon|vnd\.microsoft\.icon)$/;
const MAX_FORMATTED_LENGTH = 16 * 1024 * 1024;
/** In base64, which makes 48 KiB of bytes. */
const MAX_HEX_LENGTH = 64 * 1024;

const LAYOUTS: Record<Language, (text: string) => Layout | undefined> = {
  json: (text) => ({ lines: formatJson(text), colour: colourJson }),
  xml: (text) => ({ lines: formatXml(text), colour: colourXml }),
  form: (text) => ({ pairs: formFields(text) }),
  events: (text) => ({ lines: plainLines(text.trimEnd()), colour: colourEvent }),
  html: (text) => {
    const words = textOfHtml(text);
    return words === "" ? undefined : { lines: plainLines(words) };
  },
  text: () => undefined,
};

export function Body({ body, fileName, isGrowing = false }: Props): VNode | null {
  const { data, encoding, mediaType, size, truncated, withheld } = body;
  const sought = useContext(Sought);
  const [choseRaw, setRaw] = useState<boolean>();
  const language = encoding === "text" ? languageOf(body) : "text";
  const layout = useMemo(
    () => (data.length > MAX_FORMATTED_LENGTH ? undefined : LAYOUTS[language](data)),
    [data, language],
  );
  const hidesMatch = useMemo(
    () => Boolean(sought && layout && data.search(sought) >= 0 && !showsMatch(layout, sought)),
    [data, layout, sought],
  );
  if (size === 0) return null;
  const isRaw = choseRaw ?? hidesMatch;
  const imageKind = encoding === "base64" ? IMAGE_TYPE.exec(mediaType)?.[1] : undefined;
  const textKind = language === "json" || language === "xml" ? language : "txt";
  const extension = encoding === "text" ? textKind : (imageKind ?? "bin");

  const content = (): VNode => {
    if (withheld) return <p class="muted">Not shown. {withheld}</p>;
    if (imageKind && !isRaw) return <img alt="The body" src={`data:${mediaType};base64,${data}`} />;
    if (encoding === "base64") return <Hex data={data} />;
    if (layout === undefined || isRaw) return <Raw text={data} showsEnd={isGrowing} />;
    if ("pairs" in layout) return <PairsTable label="Form" pairs={layout.pairs} />;
    return <Lines {...layout} showsEnd={language === "events"} />;
  };
  return (
    <div class="box body">
      <header>
        <span class="muted">
          {mediaType || "Body"}, {formatSize(size)}
        </span>
        {isGrowing && <span class="tag accent">still arriving</span>}
        {data !== "" && (
          <div class="actions">
            {(layout || imageKind) && (
              <button type="button" aria-pressed={isRaw} onClick={() => setRaw(!isRaw)}>
                Raw
              </button>
            )}
            <CopyButton
              label={encoding === "text" ? "Copy" : "Copy base64"}
              name={encoding === "text" ? "Copy the body" : undefined}
              isVerbatim
              text={() => data}
            />
            <button
              type="button"
              onClick={() => saveFile(`${fileName}.${extension}`, bytesOf(body))}
            >
              Download
            </button>
          </div>
        )}
      </header>
      {truncated && (
        <p class="cut warn">
          This body is truncated: only the start was kept. To keep more, raise{" "}
          <code>dashboard.bodyBytes</code>.
        </p>
      )}
      {content()}
    </div>
  );
}

function showsMatch(layout: Layout, sought: RegExp): boolean {
  const matches = (text: string): boolean => text.search(sought) >= 0;
  if ("lines" in layout) return layout.lines.some(({ text }) => matches(text));
  return layout.pairs.slice(0, MAX_ROWS).flat().some(matches);
}

function Raw({ text, showsEnd }: { readonly text: string; readonly showsEnd: boolean }): VNode {
  return <Lines lines={useMemo(() => plainLines(text), [text])} showsEnd={showsEnd} />;
}

function Hex({ data }: { readonly data: string }): VNode {
  const lines = useMemo(
    () =>
      plainLines(formatHex(bytesOf({ encoding: "base64", data: data.slice(0, MAX_HEX_LENGTH) }))),
    [data],
  );
  return (
    <>
      {data.length > MAX_HEX_LENGTH && (
        <p class="cut warn">This is its start. Download has the rest.</p>
      )}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls sideways. */}
      <div class="hex" tabIndex={0}>
        <Lines lines={lines} />
      </div>
    </>
  );
}
