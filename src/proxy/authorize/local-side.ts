import type { LocalSide } from "../../outgoing/request.js";
import type { Transaction } from "../../traffic/transaction.js";
import { cookieFilterFor } from "../forward/reverse/cookies.js";
import type { Rules } from "../rules.js";

/** Returns how a routed request reached the proxy. It works for one from the history too. */
export function localSideOf(transaction: Transaction, rules: Rules): LocalSide {
  const { mode, origin } = transaction;
  const { origins } = rules.access;
  if (mode === "forward" || mode === "connect" || mode === "intercept")
    return { isReverse: false, pageOrigins: origins };
  const ownsCookie = cookieFilterFor(transaction, rules);
  return { isReverse: true, pageOrigins: [origin, ...origins], ownsCookie };
}
