"""The library FedWebPatterns, with results that the package publishes and proofs that it gives."""

from fractions import Fraction

import ape
import pytest

from fedweb import history
from fedweb.api.settings import make_rules
from fedweb.chain.model.history import Conclusion
from fedweb.chain.sending import client
from fedweb.patterns.kinds import Kind
from fedweb.planning.course import Course
from fedweb.planning.query import Release, Status
from tests.chain.samples import finished_task
from tests.protocol.drop_in.samples import terms

SUPPORTS = {
    ("swap",): Fraction(1),
    ("stake",): Fraction(2, 3),
    ("swap", "stake"): Fraction(1, 3),
    ("swap", "stake", "投票", "mint"): Fraction(1, 20),
}


@pytest.fixture(scope="session")
def verifier(project, analyst):
    return analyst.deploy(project.PatternVerifier)


@pytest.fixture
def finish(fedweb, own_sender):
    return lambda kind, supports=SUPPORTS: history(
        **finished_task(own_sender, fedweb.address, kind, supports)
    )


def test_every_pattern_is_proved_with_its_support_rounded_down(fedweb, verifier, finish):
    task = finish(Kind.ITEMSET)
    proofs = {items: task.pattern_proof(items) for items in SUPPORTS}
    assert [proof.support for proof in proofs.values()] == [1_000_000, 666_666, 333_333, 50_000]
    assert all(verifier.verifyItemset(fedweb, task.task, items, proof) for items, proof in proofs.items())


def test_an_itemset_may_be_named_in_any_order_and_is_no_sequence(fedweb, verifier, finish):
    task, items = finish(Kind.ITEMSET), list(SUPPORTS)[-1]
    proof = task.pattern_proof(items)
    for order in (items[::-1], items[1:] + items[:1], sorted(items)):
        assert verifier.verifyItemset(fedweb, task.task, order, proof)
    assert not verifier.verifySequence(fedweb, task.task, ["swap"], task.pattern_proof("swap"))


def test_a_sequence_has_one_order(fedweb, verifier, finish):
    task = finish(Kind.SEQUENCE)
    proof = task.pattern_proof(["swap", "stake"])
    assert verifier.verifySequence(fedweb, task.task, ["swap", "stake"], proof)
    assert not verifier.verifySequence(fedweb, task.task, ["stake", "swap"], proof)
    assert not verifier.verifyItemset(fedweb, task.task, ["swap", "stake"], proof)


@pytest.mark.parametrize(("kind", "sums"), [("itemset", (10, 20, 30, 40)), ("funnel", (25, 35, 40))])
def test_a_pattern_of_a_direct_result_is_proved_like_any_other(fedweb, verifier, own_sender, kind, sums):
    settings = {"planner": "direct", "trustees": 2, "epsilon": 500}
    rules, names = make_rules(kind, None if kind == "funnel" else "5%", None, settings), ("swap", "stake")
    course = Course(rules, len(names))
    course.open({0: 100})
    course.close([Release(Status.RELEASED, 100, 100, sums)])
    ref = client.create_task(
        own_sender, fedweb.address, terms(rules=rules, catalogue=names), own_sender.address
    )
    client.TaskWriter(own_sender, ref).finalize(Conclusion({}, course.finish(), 100, rules.epsilon))
    proof = history(rpc=own_sender.node.url, contract=ref.contract, task=ref.task).pattern_proof(names)
    assert proof.low < proof.support == 400_000 < proof.high
    assert verifier.verifyItemset(fedweb, ref.task, names, proof) == (kind == "itemset")
    assert verifier.verifySequence(fedweb, ref.task, names, proof) == (kind == "funnel")


def test_a_proof_holds_for_no_other_items(fedweb, verifier, finish):
    task = finish(Kind.ITEMSET)
    proof = task.pattern_proof(["swap", "stake"])
    for items in (
        ["swap"],
        ["swapstake"],
        ["swa", "pstake"],
        ["Swap", "stake"],
        ["swap", "stake", "stake"],
        [],
    ):
        assert not verifier.verifyItemset(fedweb, task.task, items, proof)


def test_a_proof_with_any_field_changed_fails(fedweb, verifier, finish):
    task = finish(Kind.ITEMSET)
    proof = task.pattern_proof("stake")
    changes = [{name: getattr(proof, name) + 1} for name in ("support", "low", "high")]
    changes += [{"root": bytes(32)}, {"path": proof.path[1:]}, {"parts": ()}, {"parts": proof.parts * 2}]
    for change in changes:
        assert not verifier.verifyItemset(fedweb, task.task, ["stake"], proof._replace(**change))


def test_a_proof_of_a_strangers_task_holds_for_no_other(fedweb, verifier, finish):
    honest, made_up = finish(Kind.ITEMSET), finish(Kind.ITEMSET, {("vote",): Fraction(1)})
    proof = made_up.pattern_proof("vote")
    assert verifier.verifyItemset(fedweb, made_up.task, ["vote"], proof)
    running, unknown = 1, 99
    for task in (honest.task, running, unknown):
        for parts in (proof.parts, honest.pattern_proof("swap").parts):
            assert not verifier.verifyItemset(fedweb, task, ["vote"], proof._replace(parts=parts))


def test_a_conclusion_of_many_parts_is_proved_too(fedweb, verifier, finish, monkeypatch):
    monkeypatch.setattr(client, "PART_BYTES", 100)
    task = finish(Kind.ITEMSET)
    proof = task.pattern_proof("swap")
    assert len(proof.parts) > 2
    assert verifier.verifyItemset(fedweb, task.task, ["swap"], proof)


def test_the_manuals_example_acts_on_a_proved_support_alone(fedweb, analyst, finish, extras):
    task = finish(Kind.ITEMSET)
    bundle, proof = analyst.deploy(extras["Bundle"], fedweb, task.task), task.pattern_proof(["stake", "swap"])
    with ape.reverts("not in the result"):
        bundle.offer(proof._replace(low=900_000), sender=analyst)
    bundle.offer(proof, sender=analyst)
    assert bundle.offered()
