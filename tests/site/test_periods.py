"""A site that runs by itself, on its own devnet and with its own trustees."""

from tests.site.running import Site


def supports(result):
    return {each.items: round(each.support, 3) for each in result.patterns}


def test_each_period_gets_its_own_results(tmp_path):
    with Site(tmp_path) as site:
        for record in (["land", "connect", "swap"], ["land", "stake", "swap"], ["land", "connect"], []):
            site.report(record)
        first = site.results(site.next_period())
        site.report(["vote"])
        second = site.results(site.next_period())

    assert supports(first["features"]) == {("swap",): 0.5, ("stake",): 0.25, ("stake", "swap"): 0.25}
    assert list(supports(first["onboarding"]).values()) == [0.75, 0.5, 0.25]
    assert supports(second["features"]) == {("vote",): 1}
