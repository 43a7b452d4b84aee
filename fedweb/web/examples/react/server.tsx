/** Prints the page as a server renders it. Its argument is the element's attributes, as JSON. */

import { renderToString } from "react-dom/server";
import { App } from "./app.js";

const given = process.argv[2] ?? "{}";

console.log(
  `<!doctype html>${renderToString(
    <html lang="en">
      <body>
        <div id="root" data-site={given}>
          <App site={JSON.parse(given)} />
        </div>
        <script src="browser.js" />
      </body>
    </html>,
  )}`,
);
