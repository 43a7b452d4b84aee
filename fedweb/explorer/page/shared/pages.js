// The buttons that page through a long list.

import { html, render } from "./dom.js";
import { whole } from "./words.js";

export function showPages(place, { start, size, total }) {
  // A button that is truly disabled would drop the keyboard's focus on the last page.
  const button = (text, target, possible) =>
    html(
      "button",
      { type: "button", class: "button", "data-start": target, "aria-disabled": !possible },
      text,
    );
  const range = `${whole(start + 1)}–${whole(Math.min(start + size, total))} of ${whole(total)}`;
  render(
    place,
    html("span", { class: "quiet", role: "status" }, total > 0 && range),
    total > size && [
      button("Previous", start - size, start > 0),
      button("Next", start + size, start + size < total),
    ],
  );
}

export function onPageTurn(place, turn) {
  place.addEventListener("click", ({ target }) => {
    if (target.ariaDisabled === "false") turn(Number(target.dataset.start));
  });
}
