import type { VNode } from "preact";
import type { Diagnosis, Header, SignatureRecord } from "../../../traffic/record-types.js";
import { CopyButton } from "../controls/copy-button.js";
import { LongText } from "../controls/long-text.js";
import { MAX_ROWS, RowLimit } from "../controls/pairs-table.js";

const PART_NAMES = ["Method", "URL", "Parameters"];

interface Props {
  readonly signature: SignatureRecord;
  readonly diagnosis: Diagnosis | null;
}

export function SignatureTab({ signature, diagnosis }: Props): VNode {
  return (
    <div class="stack signature">
      {diagnosis?.providerBaseString && (
        <Comparison ours={signature.baseString} theirs={diagnosis.providerBaseString} />
      )}
      <section aria-label="Signed parameters">
        <h3>
          1. Parameters <span class="muted">encoded, and in signed order</span>
        </h3>
        <Parameters {...signature} />
      </section>
      <section aria-label="Base string">
        <h3>
          2. Base string <span class="muted">three parts, joined by &amp;</span>
          {signature.truncated && <span class="tag warn">truncated</span>}
          <CopyButton label="Copy" name="Copy the base string" text={() => signature.baseString} />
        </h3>
        <Facts
          facts={signature.baseString
            .split("&")
            .map((part, index) => [PART_NAMES[index] ?? "", part])}
        />
      </section>
      <section aria-label="Result">
        <h3>3. Signature</h3>
        <Facts
          facts={[
            ["Method", signature.method],
            ["Key", signature.key],
            ["Signature", signature.signature],
            ["Sent in", signature.placement],
          ]}
        />
      </section>
    </div>
  );
}

function Parameters({ parameters, truncated }: SignatureRecord): VNode {
  if (truncated) return <p class="muted">There were too many to keep.</p>;
  return (
    <table class="box parameters">
      <RowLimit total={parameters.length} />
      <thead>
        <tr>
          <th scope="col">Name</th>
          <th scope="col">Value</th>
          <th scope="col">From</th>
        </tr>
      </thead>
      <tbody>
        {parameters.slice(0, MAX_ROWS).map(({ name, value, source }, index) => (
          <tr key={index}>
            <td class="name">{name}</td>
            <td>
              <LongText text={value} />
            </td>
            <td>
              <span class={`tag source-${source}`}>{source}</span>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Facts({ facts }: { readonly facts: readonly Header[] }): VNode {
  return (
    <dl class="box facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <LongText text={value} />
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Comparison({ ours, theirs }: { readonly ours: string; readonly theirs: string }): VNode {
  const our = baseStringLines(ours);
  const their = baseStringLines(theirs);
  return (
    <section aria-label="The two base strings">
      <div class="columns">
        <Side title="Countersign signed" lines={our} other={their} />
        <Side title="The provider expected" lines={their} other={our} />
      </div>
    </section>
  );
}

interface SideProps {
  readonly title: string;
  readonly lines: readonly string[];
  readonly other: readonly string[];
}

/** Marks the lines that the other side lacks or, if it has them all, has in another place. */
function Side({ title, lines, other }: SideProps): VNode {
  const others = new Set(other);
  const hasSameLines = lines.length === other.length && lines.every((line) => others.has(line));
  const differs = (line: string, index: number): boolean =>
    hasSameLines ? other[index] !== line : !others.has(line);
  return (
    <div>
      <h3>{title}</h3>
      <ol class="box base-string-lines" aria-label={title}>
        {lines.map((line, index) => (
          <li key={index}>{differs(line, index) ? <mark>{line}</mark> : line}</li>
        ))}
      </ol>
    </div>
  );
}

/** Returns the method, the URL and each parameter, with the outer layer of escapes undone. */
export function baseStringLines(baseString: string): string[] {
  const [method = "", url = "", parameters = ""] = baseString.split("&");
  const decode = (text: string): string => text.replace(/%[2-7][\dA-F]/g, decodeURIComponent);
  return [method, url, ...parameters.split("%26", MAX_ROWS)].map(decode);
}
