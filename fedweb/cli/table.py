"""A result as a table to read."""

import textwrap
from collections.abc import Iterator, Sequence

from fedweb.cli.terminal import inert
from fedweb.patterns.kinds import Kind
from fedweb.result import Result, Rule
from fedweb.result.parts import Interval

_UNDECIDED_SHOWN = 10
_RULES_SHOWN = 40
_WIDTH = 100


def result_text(result: Result, rules: bool = False) -> str:
    """Names come last on their line, so that their width never shifts a column. Caveats end the text."""
    funnel, count = result.kind == Kind.FUNNEL, len(result.patterns)
    lines = [*(_funnel_lines if funnel else _pattern_lines)(result), ""] if count else []
    if rules and result.kind == Kind.ITEMSET:
        lines += [*_rule_lines(result), ""]
    found = f"{count:,} {'step' if funnel else f'frequent {result.kind}'}{'' if count == 1 else 's'}"
    lines.append(f"{found}. Owners: {result.owners:,}{_effort(result)}")
    if result.complete is False:
        lines.append(f"Incomplete. {result.reason or ''}".rstrip())
    if result.undecided:
        lines.append(f"Undecided: {len(result.undecided):,}")
        lines += [f"  {_spell(result.kind, items)}" for items in result.undecided[:_UNDECIDED_SHOWN]]
        if len(result.undecided) > _UNDECIDED_SHOWN:
            lines.append("  … (--json lists them all)")
    if result.f1 is not None and not funnel:
        lines.append(
            f"Against the exact answer: F1 {result.f1:.3f}, precision {result.precision:.3f}, "
            f"recall {result.recall:.3f}."
        )
    if result.contract is not None:
        lines.append(f"Chain {result.chain_id}, contract {result.contract}, task {result.task}.")
        lines += [] if result.gas is None else [f"Gas: {result.gas:,}."]
    for caveat in result.caveats:
        lines += ["", textwrap.fill(f"Caveat: {caveat.text}", _WIDTH, subsequent_indent="  ")]
    return "\n".join(lines)


def _pattern_lines(result: Result) -> Iterator[str]:
    yield f"{_heading('Support', result)}Pattern"
    for each in result.patterns:
        yield f"{_share(each.support, each.interval, each.close_call)}{_spell(result.kind, each.items)}"
    if any(each.close_call for each in result.patterns):
        yield "? marks a close call: its interval reaches below the threshold."


def _funnel_lines(result: Result) -> Iterator[str]:
    previous = _heading("Of previous", result)
    yield f"{_heading('Of all', result)}{previous}Step"
    for at, step in enumerate(result.patterns, 1):
        share = step.share_of_previous
        kept = "" if share is None else _share(share, step.share_of_previous_interval)
        yield f"{_share(step.support, step.interval)}{kept:>{len(previous)}}{at}. {inert(step.items[-1])}"


def _rule_lines(result: Result) -> Iterator[str]:
    if not (rules := result.rules()):
        pairs = any(len(each.items) > 1 for each in result.patterns)
        yield f"No rules: {'all their intervals are too wide' if pairs else 'no pair is frequent'}."
        return
    yield f"{_heading('Confidence', result)}{'Lift':>6}  {_interval_heading(result, 15)}Rule"
    yield from map(_rule_line, rules[:_RULES_SHOWN])
    if len(rules) > _RULES_SHOWN:
        yield f"… and {len(rules) - _RULES_SHOWN:,} more (--json lists them all)"
    yield "Confidence: of those who hold the left side, the share who also hold the right."
    yield "Lift: how many times the share among all owners that is."


def _rule_line(rule: Rule) -> str:
    lifts = "{:.2f} – {:.2f}".format(*rule.lift_interval).ljust(13) + "  " if rule.lift_interval else ""
    sides = " ⇒ ".join(_spell(Kind.ITEMSET, side) for side in (rule.if_, rule.then))
    return f"  {_share(rule.confidence, rule.confidence_interval)}{rule.lift:6.2f}  {lifts}{sides}"


def _heading(name: str, result: Result) -> str:
    return f"{name:>8}  {_interval_heading(result, 19)}"


def _interval_heading(result: Result, width: int) -> str:
    return "" if result.rounds is None else "95% interval".ljust(width)


def _share(share: float, interval: Interval | None, close_call: bool = False) -> str:
    bounds = f"{interval[0]:6.2%} – {interval[1]:.2%}{' ?' * close_call} ".ljust(19) if interval else ""
    return f"{share:8.2%}  {bounds}"


def _effort(result: Result) -> str:
    if result.rounds is None:
        return ". Exact, with no privacy."
    answers = f"uploads: {result.responses:,}"
    if result.trustees is not None:
        answers = f"trustees: {result.trustees}; rejected reports: {result.rejected_reports or 0:,}"
    delta = "" if result.delta is None else f", with δ = {result.delta:.3g}"
    return f"; {answers}; rounds: {result.rounds:,}; ε spent: at most {result.epsilon_spent:.4g}{delta}."


def _spell(kind: str, items: Sequence[str]) -> str:
    return (" → " if Kind(kind).ordered else " + ").join(map(inert, items))
