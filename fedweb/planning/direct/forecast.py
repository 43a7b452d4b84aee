"""What a direct task will achieve. Its noise does not depend on the records, so this is exact."""

from dataclasses import replace
from fractions import Fraction

from fedweb.planning.direct.sums import Noise, reach
from fedweb.planning.planner import Forecast
from fedweb.planning.query import Form
from fedweb.planning.rules import DropInRules


def direct_forecast(rules: DropInRules, catalogue_size: int, owners: int) -> Forecast:
    """Its precision is half the widest interval: that of a single item, or of a funnel's middle step."""
    noise = Noise(rules, catalogue_size)
    precision = Fraction(reach(max(map(noise.variance, noise.query.candidates)))) / owners
    forecast = Forecast.of(rules, precision, owners, owners)
    if noise.query.form is not Form.TABLE:
        return forecast
    # Longer itemsets have less noise, and shrinking removes some more.
    return replace(forecast, hopeless=Forecast.of(rules, precision / 2, owners, owners).hopeless)
