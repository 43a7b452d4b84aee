"""What a finished task's result holds beside its patterns: caveats, rules and a funnel's passages."""

from typing import Any

from fedweb.patterns.kinds import Kind
from fedweb.result import Result
from fedweb.result.parts import as_json

MOST_RULES = 100


def describe_findings(result: Result) -> dict[str, Any]:
    rules = result.rules() if result.kind == Kind.ITEMSET else ()
    return {
        "caveats": list(map(as_json, result.caveats)),
        "rules": list(map(as_json, rules[:MOST_RULES])),
        "rules_omitted": max(len(rules) - MOST_RULES, 0),
        "steps": list(map(as_json, result.patterns)) if result.kind == Kind.FUNNEL else [],
    }
