/** Importing this defines `<fedweb-join>`. Outside a browser it defines nothing. */

import { define } from "./dom.js";
import { JoinElement } from "./element.js";

export * from "../index.js";
export { JoinElement };

declare global {
  interface HTMLElementTagNameMap {
    "fedweb-join": JoinElement;
  }
}

define("fedweb-join", JoinElement);
