"""A whole site's dashboard as static files, with every period audited."""

from collections.abc import Iterator
from pathlib import Path

from fedweb.explorer.dashboard.source import SiteSource
from fedweb.explorer.dashboard.views import COURSE, describe_audits, describe_period, describe_site
from fedweb.explorer.export import describe_copy, write_export
from fedweb.explorer.pages import json_bytes

_ALL = 2**52


def export_site(source: SiteSource, folder: Path, auditor: str | None = None) -> None:
    """An earlier export in `folder` is replaced."""
    write_export("dashboard", _answers(source, auditor), folder)


def _answers(source: SiteSource, auditor: str | None) -> Iterator[tuple[str, bytes]]:
    periods = source.periods(None, _ALL)
    yield "site", json_bytes(describe_site(source, periods) | {"exported": describe_copy(auditor)})
    for place, period in enumerate(periods):
        course = periods[place : place + COURSE][::-1]
        yield f"periods/{period.period}", json_bytes(describe_period(source, course))
        if period.is_over:
            yield f"periods/{period.period}/audits", json_bytes(describe_audits(source, period))
