import json
import re

import pytest
from eth_abi import encode
from eth_utils import keccak

from fedweb.chain.signing.allowlist import read_allowlist
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from tests.records.test_cases import CASES

ONE, TWO = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed", "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359"
OTHER = "0x" + "c" * 40


@pytest.mark.parametrize(
    "data",
    [
        f"{ONE}\n{TWO}\n".encode(),
        f"# holders\r\n\r\n {TWO.lower()} # late\r\n{ONE}\r\n{ONE.lower()}".encode("utf-8-sig"),
        f'"{ONE}",\n"{TWO}"'.encode("utf-16"),
        f"# держатели\n{ONE}\n#;\n{TWO}".encode("cp1251"),
    ],
)
def test_the_root_depends_on_the_set_of_wallets_alone(tmp_path, data):
    (path := tmp_path / "holders.txt").write_bytes(data)
    leaves = sorted(keccak(keccak(encode(["address"], [wallet]))) for wallet in (ONE, TWO))
    assert read_allowlist(path).root == keccak(b"".join(leaves))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nobody yet\n", "has no address"),
        (f"{ONE}\n{TWO[:-1]}\n", "Line 2 .* is not an address"),
        (ONE.replace("aA", "aa", 1), "Line 1 .* fails its checksum"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(tmp_path, text, cause):
    (path := tmp_path / "holders.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_allowlist(path)


def root_of(*wallets):
    return MerkleTree(keccak(keccak(encode(["address"], [wallet]))) for wallet in wallets).root


def dump(*values):
    leaves = [{"value": value, "treeIndex": at} for at, value in enumerate(values)]
    return {"format": "standard-v1", "leafEncoding": ["address"], "tree": ["0x" + "1" * 64], "values": leaves}


def saved(folder, content):
    (path := folder / "holders").write_text(content if isinstance(content, str) else json.dumps(content))
    return path


@pytest.mark.parametrize(
    "content",
    [
        f'"HolderAddress","Balance","PendingBalanceUpdate"\n"{ONE}","1,000.5","No"\n"{TWO}","2","No"\n',
        f"{ONE},100\n{TWO},7\n",
        f"{ONE} 100\n{TWO} 7\n",
        f"{ONE}=100\n{TWO}=7\n",
        f"1,{ONE}\n2,{TWO}\n",
        f"1. {ONE}\n2. {TWO}\n",
        f"#,Address,Name\n1,{ONE},Punk #7\n2,{TWO},bob.eth\n",
        f"Drop of May\n\nname;wallet;amount\nann lee;{ONE};1,5\nbob;{TWO};2\nTotal;;3,5\n",
        f"wallet\n{ONE}\nwallet\n{TWO}\n# {OTHER}\n",
        f"wallet\tamount\n\\x{ONE[2:]}\t1\n\\\\x{TWO[2:].lower()}\t2\n",
        f"{ONE}, {TWO}",
        f"['{ONE}', '{TWO}']",
        f'[\n  "{ONE}",\n  "{TWO}",\n]',
        f'{{"wallet": "{ONE}"}}\n{{"wallet": "{TWO}"}}\n',
        [ONE, TWO],
        f"address,amount,eligible\n{ONE},1,TRUE\n{OTHER},1,FALSE\n{TWO},1,TRUE\n",
        {"ann": {"address": ONE}, "bob": {"address": TWO}},
        [[ONE, "100"], [TWO, "7"]],
        {ONE: 100, TWO: 7},
        {ONE: True, OTHER: False, TWO: True},
        {"token": OTHER, "claims": {ONE: {"index": 0, "proof": ["0x" + "1" * 64]}, TWO: {"index": 1}}},
        [{"data": {"holders": [{"account": {"id": wallet}}]}} for wallet in (ONE, TWO)],
        dump([ONE], [TWO]),
        dump(["0", ONE, "5"], ["1", TWO, "6"]),
    ],
)
def test_every_form_of_a_list_gives_the_same_root(tmp_path, content):
    assert read_allowlist(saved(tmp_path, content)).root == root_of(ONE, TWO)


@pytest.mark.parametrize("path", sorted(CASES.glob("allowlist-*/*")), ids=lambda path: path.name)
def test_exports_give_the_root_of_their_addresses(path):
    assert read_allowlist(path).root == root_of(*set(re.findall("0x[0-9a-f]{40}", path.read_text())))


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (f"token,holder\n{OTHER},{ONE}\n{OTHER},{TWO}\n", "holder"),
        (f"{OTHER},{ONE}\n{OTHER},{TWO}\n", "2"),
        ("a,b\n" + f",{ONE}\n" * 3000 + f"{OTHER},{TWO}\n", "b"),
        ({"rows": [{"token": OTHER, "holder": {"id": wallet}} for wallet in (ONE, TWO)]}, "holder.id"),
        ({"allowed": [ONE, TWO], "blocked": [OTHER]}, "allowed"),
        ({ONE: OTHER, TWO: OTHER}, "key"),
        (dump([ONE, OTHER], [TWO, OTHER]), "value.1"),
    ],
    ids=range(7),
)
def test_several_columns_of_addresses_stop_until_one_is_named(tmp_path, content, column):
    path = saved(tmp_path, content)
    with pytest.raises(InputError, match=f'{column}".*--allowlist-column'):
        read_allowlist(path)
    assert read_allowlist(path, column).root == root_of(ONE, TWO)
    with pytest.raises(InputError, match='no column "nobody"'):
        read_allowlist(path, "nobody")


@pytest.mark.parametrize("wrong", ["alice.eth", TWO[:-1], TWO[2:], "1.2E+47", "0x" + "7" * 64])
@pytest.mark.parametrize("form", ["{}\n{}\n", "wallet,amount\n{},1\n{},2\n", '["{}", "{}"]'])
def test_no_entry_is_dropped_as_a_heading_or_shown(tmp_path, form, wrong):
    with pytest.raises(InputError, match="is not an address") as caught:
        read_allowlist(saved(tmp_path, form.format(wrong, ONE)))
    assert wrong not in str(caught.value)


def test_blank_addresses_and_zero_amounts_are_counted(tmp_path, caplog):
    assert read_allowlist(saved(tmp_path, f"wallet,balance\n{ONE},0\n,5\n{TWO},1\n")).root == root_of(
        ONE, TWO
    )
    assert "Skipped 1 row with no address" in caplog.text
    assert "zero in 1 row" in caplog.text
    read_allowlist(saved(tmp_path, [{"wallet": ONE, "votes": 1}, {"votes": 2}]))
    assert "Only 1 of 2 entries" in caplog.text
    read_allowlist(saved(tmp_path, f"name,address\nann,pending\nbob,{ONE}\n"))
    assert "No wallet was read up to line 2" in caplog.text
