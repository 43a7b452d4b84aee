import shutil
from fractions import Fraction

import pytest

from fedweb.auditing.owner import OwnerLookup
from fedweb.chain.signing.keys import checksummed
from fedweb.errors import InputError
from fedweb.protocol.live.transcript import decode_transcript
from fedweb.protocol.transcript import transcript_path
from tests.auditing.dishonest import DROPPED, Aggregator
from tests.auditing.lies import LIES, ROOMY
from tests.auditing.reports import audited, having
from tests.conftest import funded_sender


@pytest.fixture(scope="module")
def reused(node, contract, tmp_path_factory):
    return Aggregator(funded_sender(node), contract, tmp_path_factory.mktemp("reused"), rules=ROOMY).run()


def history(ran, owner, transcripts=None):
    return OwnerLookup(ran.chain.reader, transcripts or ran.transcripts).history(
        ran.owners[owner].wallet.address
    )


def test_a_wallet_sees_its_rounds_and_spending_with_proofs_that_the_contract_confirms(reused):
    found = history(reused, 3)
    assert [(each.round, each.seat, each.epsilon, each.confirmed) for each in found.participations] == [
        (1, 3, Fraction(45), True),
        (2, 3, Fraction(15), True),
    ]
    assert found.to_dict()["epsilon_spent"] == "60"
    last, reader = found.participations[-1], reused.chain.reader
    receipt, *proof = (bytes.fromhex(each[2:]) for each in (last.receipt_hash, *last.proof))
    assert reader.verify_participation(2, 0, found.wallet, receipt, proof)
    assert not reader.verify_participation(2, 0, checksummed(reused.owners[4].wallet.address), receipt, proof)


def test_a_wallet_that_dropped_out_or_was_never_asked_spent_nothing(reused):
    dropped, unasked = history(reused, DROPPED), history(reused, -1)
    assert [(each.round, each.receipt_hash) for each in dropped.participations] == [(1, None), (2, None)]
    assert (dropped.epsilon_spent, unasked.epsilon_spent, unasked.participations) == (0, 0, ())


def test_an_upload_to_an_aborted_cohort_is_charged(honest):
    (entries,) = decode_transcript(transcript_path(honest.transcripts, 1).read_bytes()).cohorts
    wallet = next(entry.enrolment.wallet for entry in entries if entry.receipt)
    first = OwnerLookup(honest.reader, honest.transcripts).history(wallet).participations[0]
    assert (first.round, first.outcome, first.epsilon, first.confirmed) == (1, "aborted", 120, True)


def test_a_lookup_names_the_rounds_that_it_lacks_and_reads_the_others_once(reused, tmp_path):
    lookup = OwnerLookup(reused.chain.reader, tmp_path)
    wallets = [owner.wallet.address for owner in reused.owners]
    shutil.copy(transcript_path(reused.transcripts, 1), tmp_path)
    assert lookup.history(wallets[0]).unread_rounds == (2,)
    transcript_path(tmp_path, 1).unlink()
    shutil.copy(transcript_path(reused.transcripts, 2), tmp_path)
    assert lookup.history(wallets[1]) == history(reused, 1)


def test_a_receipt_that_the_contract_refuses_is_a_fault(node, sender, contract, tmp_path):
    ran = LIES["participation-root-of-others"].tell(sender, contract, tmp_path)
    report = audited(node, ran, wallet=ran.owners[0].wallet.address)
    assert having("failed", report) == {"participation-root", "proofs"}
    assert not report.owner.participations[0].confirmed


def test_a_wallets_part_cannot_be_shown_without_transcripts(node, reused):
    with pytest.raises(InputError, match="--transcript"):
        audited(node, reused, transcripts=None, wallet=bytes(20))
