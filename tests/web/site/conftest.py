import pytest

from tests.web.site.browsing import Browsing
from tests.web.site.stand_in import Analyst, StandIn


@pytest.fixture(scope="session")
def analyst(node, contract):
    return Analyst(node, contract)


@pytest.fixture
def site(analyst, scripts):
    with StandIn(analyst, (scripts / "fedweb.js").read_text()).serving() as serving:
        yield serving


@pytest.fixture
def visitor(page, site):
    return Browsing(page, site)
