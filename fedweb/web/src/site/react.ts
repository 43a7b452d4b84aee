/** Importing this defines both elements, and tells React's JSX of them and of their events. */

import type { DetailedHTMLProps, HTMLAttributes } from "react";
import "../element/index.js";
import type { JoinAttributes, JoinElement, SiteAttributes, SiteElement } from "../element/index.js";

type Props<Element, Name extends keyof HTMLElementEventMap> = DetailedHTMLProps<
  HTMLAttributes<Element>,
  Element
> & {
  [Handler in `on${Name}`]?: (event: HTMLElementEventMap[Name]) => void;
};

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "fedweb-site": SiteAttributes &
        Partial<Pick<SiteElement, "provider">> &
        Props<SiteElement, "fedweb-state">;
      "fedweb-join": JoinAttributes &
        Partial<Pick<JoinElement, "provider" | "record">> &
        Omit<Props<JoinElement, "fedweb-receipt">, "results">;
    }
  }
}
