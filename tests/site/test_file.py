"""fedweb.toml: what it means, and how each mistake in it is named."""

import codecs
import logging
from fractions import Fraction

import pytest

from fedweb.api import own_trustees
from fedweb.api.site_file.following import FollowedFile
from fedweb.api.site_file.reading import read_config
from fedweb.api.site_file.template import TEMPLATE
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.errors import InputError
from fedweb.site.forecast import log_forecasts
from tests.cli.command import fedweb
from tests.site.running import FEATURES, ONBOARDING, toml

WALLETS = ["0x" + digit * 40 for digit in "12"]
API_KEY = "k3yk3yk3yk3y"
PUBLIC = {
    "url": "https://fedweb.app.example",
    "origins": ["https://app.example"],
    "trustees": WALLETS,
    "chain": {
        "rpc": f"https://node.example/{API_KEY}",
        "public_rpc": "https://public.example",
        "contract": WALLETS[0],
        "keystore": "wallet.json",
    },
}


@pytest.fixture
def read(tmp_path):
    (tmp_path / "wallet.json").touch()

    def written(text=None, **settings):
        text = text or toml({"name": "A dApp", "questions": {"features": FEATURES}} | settings)
        (tmp_path / "fedweb.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_config(tmp_path)

    return written


def refusal(read, *text, **settings):
    with pytest.raises(InputError) as caught:
        read(*text, **settings)
    return str(caught.value)


def asking(**keys):
    return {"questions": {"features": FEATURES | keys}}


def names(count):
    return [f"item {number}" for number in range(count)]


def test_questions_divide_epsilon_and_delta_by_their_shares(read):
    questions = {"features": FEATURES | {"share": 2}, "onboarding": ONBOARDING}
    config = read(epsilon=0.9, delta=3e-9, questions=questions)
    parts = [(each.rules.epsilon, each.rules.delta) for each in config.questions]
    assert parts == [(Fraction(6, 10), Fraction(2, 10**9)), (Fraction(3, 10), Fraction(1, 10**9))]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"epsilom": 1}, "epsilom: there is no such key. Did you mean epsilon?"),
        ({"colour": 1}, "colour: there is no such key. The keys here are format, name, every"),
        (asking(epsilon=1), "questions.features.epsilon: there is no such key. It belongs at the top"),
        (asking(min_support=None, minsupport=0.1), "features.minsupport: there is no such key. Did you mean"),
        ({"name": None}, "name: it is missing"),
        ({"name": " "}, "name: it takes a line"),
        ({"every": 7}, 'every: it takes a time from 20s to 366d, such as "12h" or "7d", not 7.'),
        ({"every": "19s"}, "every: it takes a time from 20s"),
        ({"epsilon": True}, "epsilon: it takes a number above 0, such as 2, not true."),
        ({"epsilon": 0}, "epsilon: it takes a number above 0"),
        ({"epsilon": 1e-12}, "epsilon: features gets so little"),
        ({"delta": 1}, "delta: it takes a small chance"),
        ({"starts": "Monday"}, "starts: it takes a date"),
        ({"expected_owners": "many"}, "expected_owners: it takes a whole number"),
        ({"identity": "anonymous"}, 'identity: it takes "pseudonym" or "wallet"'),
        ({"origins": ["https://app.example/swap"]}, "origins: it takes a list of sites with no path"),
        ({"url": "http://fedweb.app.example"}, "url: it takes the https address"),
        ({"trustees": WALLETS[:1]}, "trustees: it takes a list of 2 to 5 wallets"),
        ({"trustees": WALLETS[:1] * 2}, f"trustees: {WALLETS[0]} is listed twice"),
        ({"trustees": [WALLETS[0], "alice"]}, "trustees: entry 2 is not an address"),
        ({"allowlist": "gone.csv", "identity": "wallet"}, "allowlist: there is no file"),
        ({"format": 2}, "has format 2, and this version reads 1. Upgrade FedWeb."),
        ({"questions": None}, "questions: it is missing"),
        ({"questions": {"kind": "item"}}, "questions.kind: [questions] takes only a table for each question"),
        ({"questions": {'"../up"': FEATURES}}, "a question's name has up to 40"),
        ({"questions": {"a": FEATURES, "A": FEATURES}}, "questions.A: another question has this name"),
        (asking(kind="sequence"), 'features.kind: it takes "item", "itemset" or "funnel", not "sequence".'),
        (asking(items=["swap", "vote", " swap"]), 'features.items: "swap" is repeated'),
        (asking(items=["swap", " "]), "features.items: item 2 is empty"),
        (asking(items=["swap", 2]), "features.items: item 2 is not text"),
        (asking(items=[]), "features.items: it takes a list of names"),
        (asking(items=names(15)), 'it lists 15 items, and kind = "itemset" takes at most 14'),
        (asking(items="gone.txt"), "features.items: there is no file"),
        (asking(min_support=5), "features.min_support: it takes a share of the owners"),
        (asking(min_support=None), "features.min_support: it is missing"),
        (asking(kind="funnel"), "features.min_support: a funnel lists every step"),
        (asking(share=-1), "features.share: it takes a number above 0"),
        (PUBLIC | {"trustees": None}, "trustees: it is missing, and is needed off a local devnet"),
        (PUBLIC | {"url": None}, "url: it is missing, and is needed off a local devnet"),
        (PUBLIC | {"chain": PUBLIC["chain"] | {"public_rpc": None}}, "chain.public_rpc: it is missing"),
        (PUBLIC | {"chain": PUBLIC["chain"] | {"keystore": "ab" * 32}}, "a file's name, never a key"),
    ],
)
def test_a_mistake_is_named_by_its_key_and_is_the_only_one(read, settings, words):
    said = refusal(read, **settings)
    assert words in said
    assert "\n" not in said
    assert "--" not in said.partition("fedweb.toml")[2], "a file has no flags"


def test_all_mistakes_are_listed_at_once(read):
    said = refusal(read, every="weekly", epsilon="some", **asking(kind="set")).splitlines()
    assert [line.split(":")[0].strip() for line in said[1:]] == [
        "every",
        "epsilon",
        "questions.features.kind",
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("every = 7d", "That line sets every. Text needs quotes"),
        ("url = “https://a.example”", "That line sets url. Use straight quotes"),
        ('allowlist = "C:\\Users\\me\\list.csv"', "Write a path with /"),
        ("epsilon =\u00a02", "a space that is not a plain one"),
        ("epsilon = 0,5", "Write a number with a point"),
        ('name = "Again"', "That line sets name. It is given twice."),
    ],
)
def test_a_line_that_is_not_toml_is_named_with_its_likely_cause(read, line, words):
    said = refusal(read, f'name = "A dApp"\n{line}\n')
    assert "at line 2" in said
    assert words in said


def test_a_visitors_reports_have_room_for_two_tables_of_ten_items_and_not_for_three(read):
    table = FEATURES | {"items": names(10)}
    assert len(read(questions={"a": table, "b": table}).questions) == 2
    assert "and may hold 48 kB" in refusal(read, questions={"a": table, "b": table, "c": table})


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")],
)
def test_a_file_that_was_saved_on_windows_means_the_same(read, tmp_path, mark, encoding):
    text = TEMPLATE.replace("Example dApp", "Café dApp")
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "items.txt").write_bytes(mark + "swap\r\nstake\r\nvote\r\n".encode(encoding))
    saved = text.replace('["swap", "stake", "vote"]', "'lists\\items.txt'").replace("\n", "\r\n")
    assert read(mark + saved.encode(encoding)) == read(text)


def test_the_nodes_address_may_come_from_the_environment_and_is_never_shown(read, monkeypatch):
    rpc = PUBLIC["chain"]["rpc"]
    assert API_KEY not in refusal(read, **PUBLIC | {"chain": PUBLIC["chain"] | {"rpc": rpc[8:]}})
    assert API_KEY not in refusal(read, toml(PUBLIC).replace(f'"{rpc}"', rpc))
    assert API_KEY not in refusal(read, chain=rpc)
    monkeypatch.setenv("FEDWEB_RPC", rpc)
    config = read(**PUBLIC | {"chain": PUBLIC["chain"] | {"rpc": None}})
    assert config.chain.rpc == rpc
    assert API_KEY not in repr(config)


@pytest.mark.parametrize("known", [own_trustees.WALLETS[1], checksummed(Key(DEV_KEYS[2]).address)])
def test_a_trustee_whose_key_everyone_knows_is_for_a_local_devnet_only(read, known):
    trustees = [WALLETS[0], known]
    assert read(trustees=trustees).trustees == tuple(trustees)
    assert f"trustees: everyone knows the key of {known}" in refusal(read, **PUBLIC | {"trustees": trustees})


def test_a_public_site_whose_file_is_replaced_by_a_trials_keeps_its_trustees(read, tmp_path, caplog):
    read(**PUBLIC)
    file = FollowedFile(tmp_path, False)
    read(TEMPLATE)
    assert own_trustees.with_trustees(file.read(1)).trustees == tuple(WALLETS)
    assert "trustees: it is missing, and is needed off a local devnet" in caplog.text


def test_an_allowlist_needs_wallets_and_is_read_again_for_each_period(read, tmp_path):
    (listed := tmp_path / "wallets.txt").write_text(WALLETS[0])
    assert 'allowlist: it needs identity = "wallet"' in refusal(read, allowlist="wallets.txt")
    read(allowlist="wallets.txt", identity="wallet")
    file = FollowedFile(tmp_path, True)
    assert file.read(0).allowlist.size == 1
    listed.write_text("\n".join(WALLETS))
    assert [file.read(period).allowlist.size for period in (None, 0, 1)] == [1, 1, 2]
    listed.unlink()
    assert file.read(2).allowlist.size == 2, "losing the list must not open the site to all"


def test_what_the_forecast_advises_for_a_hopeless_question_mends_it(read, caplog):
    def warnings(**settings):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            log_forecasts(read(**{"epsilon": 0.5} | asking(items=names(10)) | settings))
        return caplog.text

    said = warnings()
    assert "Noise would decide most of features" in said
    items = int(said.partition("at most ")[2].split()[0])
    owners = int(said.partition(" owners a period")[0].split()[-1].replace(",", ""))
    epsilon = float(said.partition("epsilon = ")[2].split(";")[0])
    assert not warnings(**asking(items=names(items)))
    assert not warnings(expected_owners=owners)
    assert not warnings(epsilon=epsilon)


def test_init_never_overwrites_and_up_refuses_a_mistake_before_it_touches_anything(tmp_path):
    assert "`fedweb init` writes one" in fedweb("up", tmp_path).stderr
    assert fedweb("init", tmp_path).returncode == 0
    (tmp_path / "fedweb.toml").write_text(mine := TEMPLATE.replace("every =", "evry ="))
    assert fedweb("init", tmp_path).returncode == 2
    refused = fedweb("up", tmp_path)
    assert (refused.returncode, "Did you mean every?" in refused.stderr) == (2, True)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("fedweb.toml", mine)]
