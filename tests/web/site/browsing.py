"""One browser at a site, with a clock that moves only when a test moves it."""

import itertools
from pathlib import Path

from tests.web.site.stand_in import STARTS

SLOT = 0.5
GAP = 15

_WORDS = itertools.count()


class Browsing:
    def __init__(self, page, site, at=STARTS + 600):
        self.site, self.context, self.time = site, page.context, at
        self.tab = page
        """The one that the methods act on."""
        self.context.clock.install(time=at - 3600)
        self.context.clock.pause_at(at)
        self.context.add_init_script(path=Path(__file__).with_name("watch.js"))

    def opens(self, new_tab=False, path=""):
        """Returns once the page has sent what it sends at once."""
        if new_tab:
            self.tab = self.context.new_page()
        self.tab.goto(f"{self.site.url}/{path}")
        self.waits(SLOT)
        return self.tab

    def leaves(self):
        """Without the report that a closing page sends, whose arrival a test would have to wait for."""
        self.fires("freeze", "document")
        self.tab.goto("about:blank")

    def does(self, *names):
        self.tab.evaluate("(names) => names.forEach((name) => FedWeb.track(name))", list(names))
        self.settles()

    def presses(self, label):
        """By the keyboard, which the guard against a double tap does not hold up."""
        self.tab.get_by_role("button", name=label).press("Enter")
        self.settles()

    def agrees(self):
        if self.state == "declined":
            self.presses("Private statistics: off")
        self.presses("Count me in")
        self.waits(SLOT)
        assert self.state == "agreed"

    def withdraws(self):
        self.presses("Private statistics: on")
        self.presses("Stop and erase")

    def waits(self, seconds):
        """Wide awake. What a timer starts is finished only at the end, so stop at each moment."""
        self.settles()
        self.context.clock.run_for(round(seconds * 1000))
        self.time += seconds
        self.settles()

    def sleeps_until(self, time):
        self.context.clock.fast_forward(round((time - self.time) * 1000))
        self.time = time
        self.settles()

    def waits_for_a_moment(self):
        """In a page's first five minutes: past its next moment, and the slot of a first report."""
        self.waits(GAP)
        self.waits(SLOT)

    def reports_now(self):
        """The page asks the server for its tasks again, and sends what it may."""
        self.tab.evaluate("void document.querySelector('fedweb-site').site.report().catch(() => {})")
        self.waits(SLOT)

    def fires(self, event, target="window"):
        self.tab.evaluate(f"(name) => {target}.dispatchEvent(new Event(name))", event)
        self.settles()

    def settles(self):
        tabs = [tab for tab in self.context.pages if tab.url.startswith("http")]
        before, work = None, [tab.evaluate("settled()") for tab in tabs]
        while len(tabs) > 1 and work != before:
            for caller, listener in itertools.permutations(tabs, 2):
                caller.evaluate("callOut", word := next(_WORDS))
                listener.evaluate("hears", word)
            before, work = work, [tab.evaluate("settled()") for tab in tabs]

    @property
    def state(self):
        return self.tab.locator("fedweb-site").get_attribute("state")

    @property
    def stored(self):
        """The site's value in IndexedDB. None if there is not even a database."""
        return self.tab.evaluate("stored()")

    @property
    def stored_events(self):
        return [name for _, name in (self.stored or {}).get("events", [])]

    @property
    def requests(self):
        return self.tab.evaluate("requests")
