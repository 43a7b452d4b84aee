import json
import stat
from pathlib import Path

import pytest
from eth_account import Account

from fedweb.chain.sending.client import deploy
from fedweb.chain.sending.keystore import create_keystore, open_sender, read_keystore
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import AS_PUBLIC_NODE, relayed


def test_a_new_keystore_is_private_opens_in_eth_account_and_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr("fedweb.chain.sending.keystore.SCRYPT_COST", 2)
    path = tmp_path / "keys" / "wallet.json"
    address = create_keystore(path, "pässword")
    sealed = path.read_text()
    assert Account.from_key(Account.decrypt(sealed, "pässword")).address == checksummed(address)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    with pytest.raises(InputError, match="never overwritten"):
        create_keystore(path, "another")
    assert path.read_text() == sealed
    with pytest.raises(InputError, match="password is empty"):
        create_keystore(tmp_path / "open.json", "")


@pytest.mark.parametrize("sealed_with", ["ﬁne²ü", "fine2ü"], ids=["as Geth does", "as ethers does"])
def test_a_password_that_nfkc_changes_opens_either_kind_of_keystore(tmp_path, sealed_with):
    key, path = Key.fresh(), tmp_path / "wallet.json"
    path.write_text(json.dumps(Account.encrypt(key.secret, sealed_with, "scrypt", 2)))
    assert read_keystore(path, "ﬁne²ü").secret == key.secret


def test_a_wrong_or_missing_password_is_named(tmp_path):
    key = Key.fresh()
    path = cheap_keystore(tmp_path / "wallet.json", key)
    assert read_keystore(path, PASSWORD).secret == key.secret
    with pytest.raises(InputError, match="password does not open"):
        read_keystore(path, "guess")
    with pytest.raises(InputError, match="needs its password"):
        read_keystore(path, None)


@pytest.mark.parametrize(
    "text", ["", "[]", "ab" * 32, '{"crypto": 1, "version": 3}', '{"Crypto": {}}', "\xff"]
)
def test_a_file_that_is_no_keystore_is_refused_without_being_quoted(tmp_path, text):
    (path := tmp_path / "wallet.json").write_text(text, encoding="latin-1")
    with pytest.raises(InputError, match="not an encrypted keystore") as refusal:
        read_keystore(path, PASSWORD)
    assert "abab" not in str(refusal.value)


def test_a_keystore_with_a_damaged_field_is_refused_clearly(tmp_path):
    sealed = json.loads(cheap_keystore(path := tmp_path / "wallet.json").read_text())
    for name in sealed["crypto"]:
        if name != "cipher":
            path.write_text(json.dumps(sealed | {"crypto": sealed["crypto"] | {name: None}}))
            with pytest.raises(InputError, match="damaged"):
                read_keystore(path, PASSWORD)


def test_a_key_given_in_place_of_a_file_is_not_repeated():
    secret = Key.fresh().secret.hex()
    with pytest.raises(InputError, match="never a key") as refusal:
        read_keystore(Path("0x" + secret), PASSWORD)
    assert secret not in str(refusal.value)


def test_on_a_devnet_a_new_wallet_can_send_at_once(node, tmp_path):
    assert deploy(open_sender(node, cheap_keystore(tmp_path / "wallet.json"), PASSWORD))
    assert open_sender(node).address.lower() == node.request("eth_accounts")[0]


def test_off_a_devnet_only_a_wallet_of_ones_own_will_do(node, tmp_path):
    with relayed(node, AS_PUBLIC_NODE) as public:
        with pytest.raises(InputError, match="--keystore"):
            open_sender(public)
        with pytest.raises(InputError, match="development key"):
            open_sender(public, cheap_keystore(tmp_path / "dev.json", Key(DEV_KEYS[3])), PASSWORD)
        own = open_sender(public, cheap_keystore(tmp_path / "own.json"), PASSWORD)
    assert node.quantity("eth_getBalance", own.address, "latest") == 0
