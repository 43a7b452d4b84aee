"""A real run in which owners drop out at every stage and a cohort is aborted."""

from fractions import Fraction

from fedweb.planning.settings import PaperSettings
from tests.aggregator.devnet_task import run_task, tiny_population, tiny_rules


def run_with_dropouts(sender, contract, transcripts):
    """Round 1 loses three owners and is aborted. Rounds 2 and 3 can each bear the loss of one member."""
    silent = {
        1: {"share": (0,), "upload": (0, 1)},
        2: {"advertise": (0,), "upload": (1,)},
        3: {"unmask": (1,)},
    }

    def is_silent(stage, place):
        return stage.places.index(place) in silent[stage.round].get(stage.name, ())

    planner = PaperSettings(responders=14, max_answers=5, max_responses=1)
    rules = tiny_rules(epsilon=Fraction(150), planner=planner)
    return run_task(sender, contract, transcripts, rules, tiny_population(28), is_silent)
