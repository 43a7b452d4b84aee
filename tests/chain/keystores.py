"""Keystores that open in a millisecond."""

import json

from eth_account import Account

from fedweb.chain.signing.keys import Key

PASSWORD = "correct horse"


def cheap_keystore(path, key=None):
    path.write_text(json.dumps(Account.encrypt((key or Key.fresh()).secret, PASSWORD, "scrypt", 2)))
    return path
