import { track } from "@fedweb/client";
import type { SiteAttributes, SiteElement, SiteState } from "@fedweb/client/element";
import "@fedweb/client/react";
import { useEffect, useRef, useState } from "react";

/** `site` holds the attributes that `fedweb up` prints. */
export function App({ site }: { site: SiteAttributes }) {
  const element = useRef<SiteElement>(null);
  const [state, setState] = useState<SiteState>("loading");
  useEffect(() => track("land"), []);
  // Not the prop `onfedweb-state`, which React leaves unattached when it hydrates a server's page.
  useEffect(() => {
    const listening = new AbortController();
    setState(element.current?.site?.state ?? "loading");
    element.current?.addEventListener("fedweb-state", ({ detail }) => setState(detail), {
      signal: listening.signal,
    });
    return () => listening.abort();
  }, []);
  return (
    <main>
      <h1>Example dApp</h1>
      <button type="button" data-fedweb="swap">
        Swap
      </button>
      <p>Statistics: {state}</p>
      {/* The element sets its own `state` attribute, perhaps before React has hydrated the page. */}
      <fedweb-site {...site} ref={element} suppressHydrationWarning>
        <span slot="agree">Yes, count me</span>
      </fedweb-site>
    </main>
  );
}
