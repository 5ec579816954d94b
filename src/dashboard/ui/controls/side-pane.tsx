import type { ComponentChildren, VNode } from "preact";

interface Props {
  readonly label: string;
  readonly title?: ComponentChildren;
  /** Shown beside the title. */
  readonly aside?: ComponentChildren;
  /** An error message to show above the content. */
  readonly failure?: string | undefined;
  readonly children: ComponentChildren;
  onClose(): void;
}

export function SidePane(props: Props): VNode {
  const { label, title = label, aside, failure, children, onClose } = props;
  return (
    <section class="pane side" aria-label={label}>
      <header class="pane-head">
        <h2 class="title">{title}</h2>
        {aside}
        <button type="button" class="icon close" aria-label="Close" onClick={onClose}>
          ×
        </button>
      </header>
      {failure && (
        <p class="banner bad" role="alert">
          {failure}
        </p>
      )}
      {children}
    </section>
  );
}
