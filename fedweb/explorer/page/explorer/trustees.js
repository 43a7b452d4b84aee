// A drop-in task's trustees.

import { badge, byId, html, render } from "../shared/dom.js";
import { hex } from "../shared/words.js";

export function showTrustees({ drop_in: dropIn }) {
  byId("trustees-card").hidden = !dropIn;
  render(
    byId("trustees"),
    dropIn?.trustees.map(({ name, wallet, silent }) =>
      html(
        "li",
        {},
        html(
          "p",
          { class: "subject" },
          html("bdi", {}, name),
          silent.length > 0 && badge("warn", `Said to be silent in round ${silent.join(", ")}`),
        ),
        hex(wallet),
      ),
    ),
  );
}
