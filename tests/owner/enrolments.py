"""An enrolment for a wallet to sign, with no task behind it."""

from fedweb.chain.model.history import TaskRef
from fedweb.chain.signing.keys import Key
from fedweb.chain.signing.typed_data import ENROLMENT
from fedweb.owner.wallets.wallet import ToSign

REF = TaskRef(31337, "0x5FbDB2315678afecb367f032d93F642f64180aa3", 1)


def to_sign(wallet, terms=()):
    values = wallet, Key.fresh().address, "1/2", 2**32
    return ToSign(wallet, ENROLMENT.digest(REF, *values), ENROLMENT.as_json(REF, *values), list(terms))
