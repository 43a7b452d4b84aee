"""The receipt of a drop-in task's owner: the aggregator's promise, and later the chain's proof."""

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import checksummed
from fedweb.owner.drop_in.ledger import DiskLedger
from fedweb.owner.receipt import (
    Participation,
    ReportAcknowledgement,
    offered_proofs,
    participation,
    upload_receipt,
)
from fedweb.protocol.drop_in.messages import Acknowledgement


def checked_receipt(
    reader: TaskReader, ledger: DiskLedger, given: Acknowledgement, server: str
) -> Participation:
    """The contract judges. The server can only supply a proof, and has one once the round has closed."""
    onchain = reader.round(given.round)
    closed = onchain is not None and onchain.closed is not None

    def holds(proof: tuple[bytes, ...] | None) -> bool:
        wallet = checksummed(ledger.wallet)
        return proof is not None and reader.verify_participation(
            given.round, 0, wallet, given.report_hash, proof
        )

    proof = ledger.proof()
    if not holds(proof):
        offered = offered_proofs(server, ledger.wallet).get((given.round, 0)) if closed else None
        if (proof := offered if holds(offered) else None) is not None:
            ledger.keep_proof(given.report_hash, proof)
    promise = ReportAcknowledgement(
        round=given.round,
        opening_hash="0x" + given.opening_hash.hex(),
        report_hash="0x" + given.report_hash.hex(),
        signature="0x" + given.signature.hex(),
        pending=proof is None and not closed,
    )
    upload = upload_receipt(given.round, 0, ledger.spent(), given.report_hash, proof)
    return participation(reader, ledger, (upload,), promise)
