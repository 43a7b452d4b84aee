"""Real trustees and a table: which reports they count, and what noise they add."""

import os

import numpy as np

from fedweb.planning.direct.queries import direct_query
from tests.prio3.cheating import shard_encoded
from tests.trustee.test_noise import follows, law

ITEMS = 11


def test_only_reports_in_one_cell_are_counted_and_the_sums_get_each_trustees_noise(hostile):
    terms = {"items": list(map(str, range(ITEMS))), "kind": "itemset", "planner": "direct", "epsilon": 2}
    task = hostile(honest=(0, 1), **terms)
    task.open(direct_query(task.binding.rules, ITEMS))
    vdaf = task.round.vdaf

    def proved(*first_cells):
        nonce, cells = os.urandom(16), [*first_cells, *[0] * (vdaf.length - len(first_cells))]
        return task.sealed(
            (nonce, *shard_encoded(vdaf, task.round.context, cells, nonce, os.urandom(vdaf.rand_size)))
        )

    cheats = [proved(1, 1), proved(), proved(1000, -999)]
    task.offer([*cheats, proved(0, 1), *(task.made((0, 2, 10)) for _ in range(60))])
    task.start()
    assert task.accepted() == [0] * 3 + [1] * 61

    plain = np.zeros(2**ITEMS, int)
    plain[1], plain[1 + 4 + 1024] = 1, 60
    noise = np.array(task.finish()) - plain
    assert np.abs(noise).max() < 30  # The law passes this less than once in 10⁸ runs.
    assert follows(noise, law(2, 2, 2, None))
    assert not follows(noise, law(1, 2, 2, None))
