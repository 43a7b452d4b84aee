"""The result of mining, as users get it: an object, JSON, a table."""

from fedweb.result.building import exact_result, task_result
from fedweb.result.model import Result, csv_bytes, json_text
from fedweb.result.parts import Caveat, FrequentPattern, Rule

__all__ = [
    "Caveat",
    "FrequentPattern",
    "Result",
    "Rule",
    "csv_bytes",
    "exact_result",
    "json_text",
    "task_result",
]
