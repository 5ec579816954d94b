/** What the side pane shows. In a narrow window it covers the list, unless it waits for a row. */
export type View =
  | { readonly kind: "traffic" | "upstreams" }
  | { readonly kind: "new request"; readonly upstream?: string }
  | { readonly kind: "transaction"; readonly id: number }
  /** The pinned transaction stays, and the selection chooses the other. */
  | { readonly kind: "comparison"; readonly pinnedId: number; readonly id?: number };

export const TRAFFIC: View = { kind: "traffic" };

/**
 * Returns the view after a row is selected. Choosing a row with Shift compares it with the one that
 * is open.
 */
export function afterSelecting(view: View, id: number, compares: boolean): View {
  if (view.kind === "comparison") return { ...view, id };
  if (view.kind === "transaction" && compares) return { kind: "comparison", pinnedId: view.id, id };
  return { kind: "transaction", id };
}

export function afterClosing(view: View): View {
  return view.kind === "comparison" ? { kind: "transaction", id: view.pinnedId } : TRAFFIC;
}
