"""The receipt of a live task's owner: each upload that its ledger records, held against the chain."""

from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.signing.keys import checksummed
from fedweb.owner.live.disk_ledger import DiskLedger
from fedweb.owner.live.ledger import Attendance
from fedweb.owner.receipt import Participation, offered_proofs, participation, upload_receipt


def checked_receipt(reader: TaskReader, ledger: DiskLedger, server: str) -> Participation:
    """The ledger says what was uploaded and the contract judges. The server can only supply a proof."""
    charges, wallet = ledger.charges(), checksummed(ledger.wallet)
    uploads = [each for each in ledger.attendances() if (each.round, each.query) in charges]

    def holds(upload: Attendance, proof: tuple[bytes, ...] | None) -> bool:
        return proof is not None and reader.verify_participation(
            upload.round, upload.query, wallet, upload.receipt_digest, proof
        )

    # A member of an aborted cohort, or one who left before unmasking, was never sent its proof.
    unproven = [upload for upload in uploads if not holds(upload, upload.receipt_proof)]
    offered = offered_proofs(server, ledger.wallet) if unproven else {}
    for upload in unproven:
        proof = offered.get((upload.round, upload.query))
        upload.receipt_proof = proof if holds(upload, proof) else None
        if upload.receipt_proof is not None:
            _keep_proof(ledger, upload)
    receipts = (
        upload_receipt(
            each.round, each.query, charges[each.round, each.query], each.receipt_digest, each.receipt_proof
        )
        for each in uploads
    )
    return participation(reader, ledger, tuple(receipts))


def _keep_proof(ledger: DiskLedger, upload: Attendance) -> None:
    with ledger.transaction():
        # Read again under the lock, or this could undo another process's step.
        if (current := ledger.attendance(upload.round, upload.query)) is not None:
            current.receipt_proof = upload.receipt_proof
            ledger.save(current)
