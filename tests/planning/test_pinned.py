import pytest

from tests.planning.pinned import digest, pinned_runs


@pytest.mark.parametrize("run", pinned_runs(), ids=lambda run: run["digest"])
def test_a_released_rule_version_plans_and_decides_as_it_did(run):
    """Tasks on chain replay through these versions. If this fails, add a version, and keep the digests."""
    assert digest(run) == run["digest"]
