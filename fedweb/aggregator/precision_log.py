"""A task's precision in plain words, for the log: forecast before the first round, and seen at the end."""

import logging

from fedweb.planning.advice import adaptive_would_do_better, direct_would_do_better
from fedweb.planning.forecast import forecast
from fedweb.planning.planner import Forecast
from fedweb.planning.rules import Rules
from fedweb.result import Result

_log = logging.getLogger(__name__)


def log_forecast(rules: Rules, catalogue_size: int, owners: int) -> Forecast:
    expected = forecast(rules, catalogue_size, owners)
    within = f"±{float(expected.precision):.2%}"
    if rules.direct:
        _log.info(
            "%s",
            f"{owners:,} owners measure each support to {within} or better, 95 times in 100, whatever their "
            "records. Twice as many would halve that.",
        )
    else:
        _log.info(
            "%s",
            f"{owners:,} owners can measure supports near the threshold to about {within}. Close calls "
            f"take roughly {expected.uploads:,} {rules.answers}, and without any the task ends after far "
            "fewer. That does not cover long or dense records, "
            f"{rules.hazard}, or the wider intervals of the commonest patterns.",
        )
    if expected.hopeless:
        ways = [f"--min-support {float(expected.min_support):g}"] if expected.min_support else []
        ways += [f"--epsilon {float(expected.epsilon):g}"] if expected.epsilon else []
        _log.warning(
            "These owners are too few for this threshold: noise would decide most patterns. It takes %s.",
            ", or ".join(["more owners", *ways]),
        )
    return expected


def log_advice(rules: Rules, catalogue_size: int, owners: int) -> None:
    """For whoever can still change the task's planner."""
    case = f"For {catalogue_size:,} items and {owners:,} owners"
    if other := direct_would_do_better(rules, catalogue_size, owners):
        _log.info(
            "%s, --planner direct should do better: one round measures each support to %s or better.%s",
            case,
            f"±{float(other.precision):.2%}",
            "" if rules.with_trustees() is rules else " It needs trustees.",
        )
    elif other := adaptive_would_do_better(rules, catalogue_size, owners):
        _log.info(
            "%s, --planner adaptive should do better, at about %s, unless most owners hold many of the "
            "items. Fewer --items would also help.",
            case,
            f"±{float(other.precision):.2%}",
        )


def log_close_calls(result: Result) -> None:
    """For a reader who gets the result as an object or as JSON, and may not look at its caveats."""
    if close := sum(each.close_call for each in result.patterns):
        found = f"{close:,} of {len(result.patterns):,} found"
        _log.info("Close calls, whose interval reaches below the threshold: %s.", found)
    if any(each.code == "noisy" for each in result.caveats):
        _log.warning("Noise decided much of this result. See its caveats.")
