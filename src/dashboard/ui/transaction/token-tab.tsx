import type { VNode } from "preact";
import type { Header, TokenRecord } from "../../../traffic/record-types.js";
import { PairsTable } from "../controls/pairs-table.js";
import { formatDate, formatSpan } from "../units.js";

/** RFC 7519 section 4.1, and OpenID Connect's `auth_time`. */
const TIME_CLAIMS = /^(?:exp|nbf|iat|auth_time)$/;

interface Props {
  readonly token: TokenRecord;
  readonly sentAt: number;
}

export function TokenTab({ token, sentAt }: Props): VNode {
  return (
    <div class="stack">
      <section aria-label="Access token">
        <h3>
          Access token
          {token.expiresAt !== null && token.expiresAt <= sentAt && (
            <span class="tag bad">had expired</span>
          )}
        </h3>
        <PairsTable label="Access token" pairs={tokenFacts(token, sentAt)} />
      </section>
      <section aria-label="Claims">
        <h3>Claims {token.claims && <span class="muted">as the token states them</span>}</h3>
        {token.claims ? (
          <PairsTable label="Claims" pairs={claimsOf(token)} />
        ) : (
          <p class="muted">This token is no JWT, so only the provider can read it.</p>
        )}
      </section>
    </div>
  );
}

function tokenFacts(token: TokenRecord, sentAt: number): Header[] {
  const when = (time: number | null): string => {
    if (time === null) return "not known";
    if (Math.abs(time - sentAt) < 1000) return formatDate(time);
    const order = time > sentAt ? "after" : "before";
    return `${formatDate(time)}, ${formatSpan(time - sentAt)} ${order} this request`;
  };
  return [
    ["Sent as", token.placement],
    ["Scope", token.scope ?? "not known"],
    ["Obtained", when(token.obtainedAt)],
    ["Expires", when(token.expiresAt)],
  ];
}

export function claimsOf({ claims }: TokenRecord): Header[] {
  return Object.entries(claims ?? {}).map(([name, value]) => {
    if (typeof value === "number" && TIME_CLAIMS.test(name))
      return [name, `${value} (${formatDate(value * 1000)})`];
    return [name, typeof value === "string" ? value : JSON.stringify(value)];
  });
}
