import { track } from "@fedweb/client";
import type { SiteAttributes } from "@fedweb/client/element";
import "@fedweb/client/react";
import { useEffect, useState } from "react";

/** `site` holds the attributes that `fedweb up` prints. */
export function App({ site }: { site: SiteAttributes }) {
  const [state, setState] = useState("loading");
  useEffect(() => track("land"), []);
  return (
    <main>
      <h1>Example dApp</h1>
      <button type="button" data-fedweb="swap">
        Swap
      </button>
      <p>Statistics: {state}</p>
      {/* The element sets its own `state` attribute, perhaps before React has hydrated the page. */}
      <fedweb-site {...site} onfedweb-state={({ detail }) => setState(detail)} suppressHydrationWarning>
        <span slot="agree">Yes, count me</span>
      </fedweb-site>
    </main>
  );
}
