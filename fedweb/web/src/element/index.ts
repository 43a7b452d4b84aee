/** Importing this defines `<fedweb-site>` and `<fedweb-join>`. Outside a browser it defines nothing. */

import type { Receipt } from "../owner/receipt.js";
import { SiteElement } from "../site/element.js";
import type { SiteState } from "../site/site.js";
import { watchClicks } from "../site/tracking.js";
import { define } from "./dom.js";
import { JoinElement } from "./element.js";

export * from "../index.js";
export type { JoinAttributes, SiteAttributes } from "../site/attributes.js";
export { JoinElement, SiteElement };

declare global {
  interface HTMLElementTagNameMap {
    "fedweb-join": JoinElement;
    "fedweb-site": SiteElement;
  }

  interface GlobalEventHandlersEventMap {
    "fedweb-receipt": CustomEvent<Receipt>;
    "fedweb-state": CustomEvent<SiteState>;
  }
}

define("fedweb-join", JoinElement);
define("fedweb-site", SiteElement);
watchClicks();
