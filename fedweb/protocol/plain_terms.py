"""A task's terms in plain words, for the owner who must decide whether to take part."""

from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from math import ceil, exp

from fedweb.chain.model.history import NO_ROOT, Task
from fedweb.chain.model.terms import Card, DropInTerms, LiveTerms, Site, Terms
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import Rules

_PATTERNS = {
    Kind.ITEM: "single items",
    Kind.ITEMSET: "sets of items",
    Kind.SEQUENCE: "unbroken sequences of items",
}
_DIRECT_QUESTIONS = {
    Kind.ITEM: "Which of the items you hold. A noisy count of each item's owners is published",
    Kind.ITEMSET: "Which of the items you hold together. A noisy count of every combination is published",
    Kind.FUNNEL: "How far you came along the steps, in their order. A noisy count for each step is published",
}
_UNITS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_JOINERS = "\u200c\u200d"
_NAMES_SHOWN = 5
_DIRECT_NAMES_SHOWN = 16
"""All of a table's items, and all of a funnel's steps."""
_LONGEST_NAME = 40
_LONGEST_TITLE = 200
_LAST_TIME = 253_402_300_799
"""The end of the year 9999."""
_SHOWS = (
    "Shows",
    "The noisy sums and the result are public for good. So is the fact that your wallet took part, "
    "and the aggregator sees your network address.",
)
_NO_COPIES = (
    "Never copy, back up or restore the trustee's folder: a second copy would release the same answers "
    "with fresh noise."
)
_HOPELESS_EPSILON = 14
"""Here e^ε passes a million."""


def plain_terms(task: Task) -> list[tuple[str, str]]:
    """Headings and sentences. They quote the analyst's title and names: show them as text only."""
    terms, rules = task.terms, task.terms.rules
    title = (
        [("Title", f"The analyst calls it {_quoted(terms.title, _LONGEST_TITLE)}.")] if terms.title else []
    )
    return [
        *title,
        ("Asks", _asks(rules)),
        ("Catalogue", _catalogue(terms)),
        ("Costs", _costs(rules)),
        *_PROTECTION[type(terms)](task),
        ("Open to", _open_to(task)),
        ("Analyst", f"{task.analyst} created the task. Nobody can change its terms."),
    ]


def trustee_terms(task: Task, index: int) -> list[tuple[str, str]]:
    """The same for one of a drop-in task's trustees, who must decide whether to serve."""
    terms, shared = (
        task.terms,
        ("Title", "Site", "Asks", "Catalogue", "Trustee", "Ends", "Open to", "Analyst"),
    )
    return [
        *(row for row in plain_terms(task) if row[0] in shared),
        ("Privacy", f"You add noise for {_budget(terms.rules)}, and refuse any query that costs more."),
        (
            "You",
            f"You serve as {terms.cards[index].wallet}, and the aggregator is {task.aggregator}. No round "
            f"closes without you, so keep this running until the task ends. {_NO_COPIES}",
        ),
    ]


def card_terms(name: str, expiry: int) -> list[tuple[str, str]]:
    """What a wallet vouches for when it signs a trustee's card."""
    return [
        ("Name", f"Owners will see this wallet as the trustee {_quoted(name, _LONGEST_TITLE)}."),
        ("Expires", f"The card serves one task, which must end before {plain_time(expiry)}."),
        ("Keys", _NO_COPIES),
    ]


def plain_time(seconds: int) -> str:
    return f"{datetime.fromtimestamp(min(seconds, _LAST_TIME), UTC):%Y-%m-%d %H:%M:%S} UTC"


def plain_number(value: Fraction) -> str:
    """To four digits. A task is a stranger's, and its numbers may be beyond a float."""
    if 10**4 <= value < 10**15:
        return f"{round(value):,}"
    text = f"{Decimal(value.numerator) / value.denominator:.4g}"
    return text.rstrip("0").removesuffix(".") if "." in text and "e" not in text else text


def _asks(rules: Rules) -> str:
    if rules.direct:
        return f"{_DIRECT_QUESTIONS[rules.kind]}, however small."
    longest = ""
    if rules.max_length is not None and rules.kind is not Kind.ITEM:
        longest = f" None is longer than {rules.max_length:,}."
    return (
        f"Which {_PATTERNS[rules.kind]} at least {_percent(rules.min_support)} of the owners hold.{longest}"
    )


def _catalogue(terms: Terms) -> str:
    shown = _DIRECT_NAMES_SHOWN if terms.rules.direct else _NAMES_SHOWN
    names = ", ".join(_quoted(name, _LONGEST_NAME) for name in terms.catalogue[:shown])
    more = len(terms.catalogue) - shown
    sentence = f"It asks only about {names}{f' and {more:,} more' if more > 0 else ''}."
    if terms.catalogue_from_records:
        sentence += " This list was taken from private records, and ε does not cover what it reveals."
    return sentence


def _costs(rules: Rules) -> str:
    if rules.epsilon >= _HOPELESS_EPSILON:
        meaning = "that is so high that it promises next to nothing"
    else:
        odds = ceil(100 * exp(rules.epsilon)) / 100
        meaning = (
            f"whatever anyone sees is at most {odds:,.2f} times as likely with your record as with any other"
        )
        meaning += ", but for a chance of δ" if rules.delta else ""
    return f"At most {_budget(rules)} of your privacy: {meaning}. You pay no ether."


def _budget(of: Rules | Site) -> str:
    delta = of.delta
    return f"ε = {plain_number(of.epsilon)}" + (f" and δ = {plain_number(delta)}" if delta else "")


def _live_protection(task: Task) -> list[tuple[str, str]]:
    return [("Hides", _hides(task.terms.rules)), _SHOWS, ("Trusts", _trusts(task))]


def _drop_in_protection(task: Task) -> list[tuple[str, str]]:
    terms = DropInTerms.of(task.terms)
    sooner = "" if terms.rules.direct else ", or until it has enough"
    return [
        *([("Site", _site(terms.site))] if terms.site else []),
        (
            "Hides",
            "Your record stays on your machine. You send one report, split among the trustees, which can be "
            "read only as part of a noisy sum. Then you can leave.",
        ),
        _SHOWS,
        (
            "Trusts",
            f"That at least one of these {len(terms.trustees)} trustees is honest. Together they could read "
            "your answer. Anyone can claim a name, so go by the wallet.",
        ),
        *(("Trustee", _trustee(card)) for card in terms.trustees),
        ("Ends", f"It takes reports until {plain_time(terms.ends)}{sooner}."),
    ]


def _site(site: Site) -> str:
    unit = next(name for name, seconds in _UNITS.items() if site.every % seconds == 0)
    count = site.every // _UNITS[unit]
    return (
        f"It is the question {_quoted(site.question, _LONGEST_NAME)} of {_quoted(site.name, _LONGEST_NAME)}, "
        f"for the time from {plain_time(site.period_starts)} to {plain_time(site.period_ends)}. The site "
        f"asks again every {unit if count == 1 else f'{count:,} {unit}s'}, and says that all its questions "
        f"together cost {_budget(site)} each time. These costs add up."
    )


_PROTECTION = {LiveTerms: _live_protection, DropInTerms: _drop_in_protection}


def _trustee(card: Card) -> str:
    return f"{card.wallet}, which calls itself {_quoted(card.name, _LONGEST_NAME)}."


def _hides(rules: Rules) -> str:
    return (
        "Your record stays on your machine. Your answers leave it masked, and can be read only as part of "
        f"a noisy sum over a cohort of at least {rules.min_cohort:,} owners, "
        f"of whom up to {_percent(rules.threat.dropout)} may drop out."
    )


def _trusts(task: Task) -> str:
    collusion = task.terms.rules.threat.collusion
    share = f"at most {_percent(collusion)} of a cohort share" if collusion else "nobody in a cohort shares"
    return (
        f"That the aggregator, {task.aggregator}, follows the protocol, and that {share} secrets with it. "
        "An aggregator that forges keys or fills your cohort with its own wallets can read your answers, "
        "and no audit would show it."
    )


def _open_to(task: Task) -> str:
    if task.eligibility_root == NO_ROOT:
        return "Any wallet. One person may hold many."
    return f"The wallets on an allowlist, whose root is 0x{task.eligibility_root.hex()}."


def _percent(share: Fraction) -> str:
    return f"{plain_number(100 * share)}%"


def _quoted(text: str, longest: int) -> str:
    """Short and on one line, so that a stranger's words cannot pass for ours or push them off the screen."""
    line = " ".join(text.replace("“", '"').replace("”", '"').split())
    # Such as a right-to-left override, which would reorder the words that follow the quote.
    line = "".join(letter if letter.isprintable() or letter in _JOINERS else "\ufffd" for letter in line)
    return f"“{line if len(line) <= longest else line[: longest - 1] + '…'}”"
