"""Every rule version that this release can run and replay."""

from fedweb.errors import InputError
from fedweb.planning.adaptive.v1.planner import FirstPlanner
from fedweb.planning.adaptive.v2.drop_in.planner import DropInPlanner
from fedweb.planning.adaptive.v2.planner import SecondPlanner
from fedweb.planning.direct.v1.planner import DirectPlanner
from fedweb.planning.paper.planner import PaperPlanner
from fedweb.planning.planner import Planner
from fedweb.planning.rules import DropInRules, LiveRules, Rules
from fedweb.planning.settings import AdaptiveSettings, DirectSettings, PaperSettings

_PLANNERS: dict[tuple[type, int], dict[type[Rules], type[Planner]]] = {
    (PaperSettings, 1): {LiveRules: PaperPlanner},
    (AdaptiveSettings, 1): {LiveRules: FirstPlanner},
    (AdaptiveSettings, 2): {LiveRules: SecondPlanner, DropInRules: DropInPlanner},
    (DirectSettings, 1): {DropInRules: DirectPlanner},
}


def planner_of(rules: Rules) -> type[Planner]:
    version = rules.planner.version
    if (by_kind := _PLANNERS.get((type(rules.planner), version))) is None:
        raise InputError(f"The task's planner has rule version {version}. Upgrade FedWeb.")
    if (planner := by_kind.get(type(rules))) is None:
        raise InputError(f"Rule version {version} has no {rules.name} tasks.")
    return planner
