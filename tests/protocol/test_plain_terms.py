from dataclasses import replace
from fractions import Fraction

import pytest

from fedweb.api.settings import make_rules
from fedweb.chain.model.history import NO_ROOT, Anchor, Task, TaskRef
from fedweb.chain.model.terms import LiveTerms, Site
from fedweb.patterns.kinds import Kind
from fedweb.planning.rules import LiveRules
from fedweb.privacy.threat import Threat
from fedweb.protocol.plain_terms import plain_number, plain_terms
from tests.protocol.drop_in import samples

ANALYST, AGGREGATOR = "0x" + "11" * 20, "0x" + "22" * 20
RULES = LiveRules(
    Kind.SEQUENCE, Fraction(1, 40), 3, Fraction(1), Threat(Fraction(1, 5), Fraction(1, 20)), 1500
)


def words(rules=RULES, root=NO_ROOT, **changes):
    terms = replace(LiveTerms(rules, tuple("abcdefg")), **changes)
    task = Task(TaskRef(1, ANALYST, 1), terms, ANALYST, AGGREGATOR, root, 0, Anchor(1, b"", 0, b""))
    return dict(plain_terms(task))


def test_every_setting_that_bears_on_privacy_is_in_the_words():
    said = words()
    assert "at least 2.5% of the owners hold. None is longer than 3." in said["Asks"]
    assert "“e” and 2 more." in said["Catalogue"]
    assert "ε = 1 of your privacy: whatever anyone sees is at most 2.72 times" in said["Costs"]
    assert "at least 1,500 owners, of whom up to 5% may drop out" in said["Hides"]
    assert f"{AGGREGATOR}, follows the protocol, and that at most 20% of a cohort" in said["Trusts"]
    assert "allowlist" not in said["Open to"]
    assert "ab" * 32 in words(root=b"\xab" * 32)["Open to"]
    assert "private records" in words(catalogue_from_records=True)["Catalogue"]


def test_a_direct_task_says_that_every_count_is_published_and_names_all_its_items_and_its_site():
    rules = make_rules("itemset", "5%", None, {"planner": "direct", "trustees": 2, "epsilon": 1})
    site = Site(
        "Ex\n“ample”", "https://example.org", "features", 0, 14 * 86_400, 1, Fraction(3), None, "wallet"
    )
    terms = samples.terms(14, rules=rules, site=site)
    said = dict(plain_terms(Task(None, terms, ANALYST, AGGREGATOR, NO_ROOT, 0, None)))
    assert "count of every combination is published" in said["Asks"]
    assert said["Catalogue"].endswith("“item 12”, “item 13”.")
    assert "enough" not in said["Ends"]
    assert 'of “Ex "ample"”, for the time from 1970-01-15 00:00:00 UTC to 1970-01-29' in said["Site"]
    assert "every 14 days, and says that all its questions together cost ε = 3 each time" in said["Site"]


def test_the_odds_are_never_rounded_in_the_tasks_favour():
    assert "at most 1.01 times" in words(replace(RULES, epsilon=Fraction(1, 1000)))["Costs"]
    assert "next to nothing" in words(replace(RULES, epsilon=Fraction(10**299)))["Costs"]


def test_a_strangers_title_stays_one_short_quotation():
    title = words(title="Fine”.\nCosts  Nothing.\x1b[2J\u202e" + "x" * 10_000)["Title"]
    assert title.isprintable()
    assert (title.count("“"), title.count("”")) == (1, 1)
    assert len(title) < 250


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("0", "0"),
        ("100", "100"),
        ("1/3", "0.3333"),
        ("1.99999", "2"),
        ("25000", "25,000"),
        ("1e400", "1.000e+400"),
    ],
)
def test_numbers_read_as_people_write_them(value, text):
    assert plain_number(Fraction(value)) == text
