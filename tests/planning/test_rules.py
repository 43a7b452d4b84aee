from fractions import Fraction

import pytest

from fedweb.errors import InputError
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.rules import LiveRules
from fedweb.planning.settings import AdaptiveSettings, PaperSettings
from fedweb.privacy.threat import Threat


def rules(**changes):
    return LiveRules(**{"kind": Kind.ITEM, "min_support": Fraction(1, 10)} | changes)


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"min_support": Fraction(0)}, "--min-support"),
        ({"min_support": Fraction(5)}, "--min-support"),
        ({"max_length": 0}, "--max-length"),
        ({"epsilon": Fraction(0)}, "--epsilon"),
        ({"min_cohort": 2}, "--min-cohort"),
        ({"threat": Threat(Fraction(9, 10), Fraction(99, 1000))}, "--collusion"),
        ({"planner": PaperSettings(responders=99)}, "--responders"),
    ],
)
def test_a_wrong_rule_names_its_flag(changes, flag):
    with pytest.raises(InputError, match=flag):
        rules(**changes)


@pytest.mark.parametrize("name", ["responders", "max_answers", "max_responses"])
def test_the_papers_settings_are_at_least_one(name):
    with pytest.raises(InputError, match=name.replace("_", "-")):
        PaperSettings(**{name: 0})


@pytest.mark.parametrize("tolerance", [0, 1])
def test_a_tolerance_is_a_share(tolerance):
    with pytest.raises(InputError, match="--tolerance"):
        AdaptiveSettings(tolerance=Fraction(tolerance))


@pytest.mark.parametrize("settings", [PaperSettings, AdaptiveSettings])
def test_a_newer_rule_version_asks_for_an_upgrade(settings):
    with pytest.raises(InputError, match="Upgrade"):
        Course(rules(planner=settings(version=99)), 3)


def test_noise_that_would_overflow_is_refused_before_anyone_is_asked():
    course = Course(rules(epsilon=Fraction(1, 10**80), planner=PaperSettings()), 3)
    with pytest.raises(InputError, match="--epsilon"):
        course.open({0: 1000})


@pytest.mark.parametrize("supply", [{1: 1000}, {-1: 1000}, {0: 0}])
def test_an_impossible_supply_is_refused(supply):
    with pytest.raises(ValueError, match="cannot be"):
        Course(rules(planner=PaperSettings()), 3).open(supply)
