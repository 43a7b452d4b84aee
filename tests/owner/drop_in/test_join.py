"""`fedweb.join` in a drop-in task, against a real server whose answers a test may lose or change."""

import json
import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction

import pytest
from eth_account import Account
from eth_account.messages import encode_typed_data
from msgspec.structs import replace

import fedweb
from fedweb.chain.encoding import documents
from fedweb.chain.reading.reader import TaskReader
from fedweb.chain.rpc.node import Node
from fedweb.chain.signing.dev_keys import DEV_KEYS
from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.cli.join import receipt_text
from fedweb.owner.disk_ledger import LedgerFile
from fedweb.owner.drop_in.join import DropInJoining
from fedweb.owner.wallets.wallet import KeyWallet
from fedweb.protocol import http_client
from fedweb.protocol.calls import NO_ANSWER, Answer
from fedweb.protocol.drop_in.messages import Acknowledgement, Report
from fedweb.protocol.messages import encode
from fedweb.protocol.wire import decode
from tests.chain.keystores import PASSWORD, cheap_keystore
from tests.chain.relay import answering, relayed
from tests.cli.test_task import run_json
from tests.clock import StoppedClock
from tests.owner.joining import as_flags
from tests.server.drop_in.served import LIMITS, TERMS, DropInTask, enrolled
from tests.server.parties import http, until
from tests.server.stopped_task import WALLETS
from tests.test_public_surface import RELEASED

EPSILON, DELTA = TERMS["epsilon"], Fraction(1, 10**9)
LIMIT_OF_LOGS = {"error": {"code": -32602, "message": "Archive requests need a paid plan."}}


class Killed(BaseException):
    pass


def never_asked(terms):
    pytest.fail("The owner was asked to consent.")


@pytest.fixture(scope="module")
def task(node, contract, tmp_path_factory):
    """Its first round wants more reports than these tests send."""
    terms = {"contract": contract, "min_cohort": 100, "expected_owners": 200, "delta": DELTA}
    with DropInTask(tmp_path_factory.mktemp("open"), node, **terms) as made:
        made.serve()
        made.open_round()
        yield made


@pytest.fixture
def reporting(monkeypatch):
    """`reporting(tamper)` lists the reports that leave. Each goes through `tamper(count, send)`."""
    send = http_client._send

    def install(tamper=lambda count, send: send()):
        reports = []

        def sending(session, server, call):
            if not call.path.endswith("/report"):
                return send(session, server, call)
            reports.append(decode(call.body, Report))
            return tamper(len(reports), lambda: send(session, server, call))

        monkeypatch.setattr(http_client, "_send", sending)
        return reports

    return install


def spent(task, wallet):
    with LedgerFile(task.folder / "ledger.sqlite") as file:
        return file.lifetime_spent(wallet.address), file.lifetime_spent(wallet.address, "delta")


def test_the_ledger_is_charged_before_the_first_report_leaves_and_never_again(task, reporting):
    wallet, seen = Key.fresh(), []

    def dies_unheard_at_first(count, send):
        seen.append(spent(task, wallet))
        if count == 1:
            raise Killed
        return send()

    reports = reporting(dies_unheard_at_first)
    with pytest.raises(Killed):
        task.join(wallet=wallet)
    receipt = task.join(wallet=wallet, consent=never_asked)
    assert task.join(wallet=wallet, consent=never_asked) == receipt
    assert seen == [(EPSILON, DELTA)] * 2 == [spent(task, wallet)] * len(reports)
    assert (receipt.epsilon_spent, receipt.lifetime_delta) == (EPSILON, float(DELTA))


@pytest.mark.parametrize("killed", [False, True])
def test_an_answer_that_was_lost_is_recalled_and_no_second_report_is_made(task, reporting, killed):
    def loses_the_answer(count, send):
        assert send().status == 200
        if killed:
            raise Killed
        return NO_ANSWER

    wallet, reports = Key.fresh(), reporting(loses_the_answer)
    if killed:
        with pytest.raises(Killed):
            task.join(wallet=wallet)
    receipt = task.join(wallet=wallet)
    assert len(reports) == 1
    assert http.get(f"{task.url}/v1/acknowledgements/{receipt.acknowledgement.report_hash}").ok


@pytest.mark.parametrize(
    ("change", "by_aggregator"),
    [
        ({}, False),
        ({"round": 2}, True),
        ({"opening_hash": bytes(32)}, True),
        ({"report_hash": bytes(32)}, True),
    ],
)
def test_a_false_acknowledgement_is_not_kept_and_the_true_one_is_found_later(
    task, reporting, change, by_aggregator
):
    wallet, key = Key.fresh(), task.aggregator if by_aggregator else Key.fresh()

    def forges(count, send):
        false = replace(decode(send().body, Acknowledgement), **change)
        signature = key.sign(task.binding.acknowledgement_digest(wallet.address, false))
        return Answer(200, encode(replace(false, signature=signature)))

    reports = reporting(forges)
    with pytest.raises(fedweb.RunError, match="not the aggregator's acknowledgement"):
        task.join(wallet=wallet)
    assert (task.join(wallet=wallet).acknowledgement.round, len(reports)) == (1, 1)


def test_a_wallet_that_has_reported_from_elsewhere_is_told_so(task, tmp_path):
    task.join(wallet=(wallet := Key.fresh()))
    with pytest.raises(fedweb.InputError, match="has reported before"):
        task.join(wallet=wallet, ledger=tmp_path / "other")


def test_a_task_beyond_the_owners_limits_is_refused_before_anything_is_asked_or_sent(task, reporting):
    reports, wallet = reporting(), Key.fresh()
    trustees, stranger = [card.wallet for card in task.binding.cards], checksummed(Key.fresh().address)
    for limit, cause in [
        ({"trust": [trustees[0], stranger]}, f"{stranger} is not one of its trustees"),
        ({"trust": task.binding.cards[0].signer}, "--trust"),
        ({"trust": "dao.eth"}, "--trust is not an address"),
        ({"max_delta": "1e-10"}, "you allow 1e-10 .--max-delta"),
        ({"max_delta": 0}, "--max-delta"),
        ({"max_epsilon": None}, "--max-epsilon"),
        ({"lifetime_epsilon": EPSILON - 1}, "--lifetime-epsilon"),
    ]:
        with pytest.raises(fedweb.InputError, match=cause):
            task.join(wallet=wallet, consent=never_asked, **limit)
    with pytest.raises(fedweb.RunError, match="declined"):
        task.join(wallet=wallet, consent=lambda terms: False)
    assert (reports, spent(task, wallet)) == ([], (0, 0))
    assert task.join(wallet=wallet, trust=[each.lower() for each in trustees], min_cohort=10**6).confirmed


def test_the_wallet_signs_once_for_the_hash_of_the_terms_whose_trustees_its_owner_saw(task, node, reporting):
    shown, asked, reports = [], [], reporting()

    def noting(method, params, forward):
        asked.append(params[1])
        return forward()

    wallet = checksummed(Key(DEV_KEYS[5]).address)
    with relayed(node, noting) as signer:
        own = {"keystore": None, "password": None, "signer": signer.url, "wallet": wallet}
        given = task.where | LIMITS | own | {"server": task.url, "ledger": task.folder / "ledger.sqlite"}
        fedweb.join([], consent=lambda terms: shown.extend(terms) or True, **given)
    (typed,), (report,) = asked, reports
    terms = task.reader.task().terms
    assert typed["message"]["termsHash"] == "0x" + keccak(documents.encode(terms)).hex()
    assert (typed["message"]["epsilon"], typed["message"]["delta"]) == (str(EPSILON), str(DELTA))
    signed = encode_typed_data(full_message=typed)
    assert Account.recover_message(signed, signature=report.enrolment.signature) == wallet
    assert [text for heading, text in shown if heading == "Trustee"] == [
        f"{card.wallet}, which calls itself “{card.name}”." for card in terms.trustees
    ]


def test_other_terms_under_the_same_number_need_new_consent_and_cost_again(node, contract, tmp_path):
    wallet, asked, receipts = Key.fresh(), [], []
    for name in ("first", "second"):
        snapshot = node.request("evm_snapshot")
        with DropInTask(tmp_path / name, node, contract=contract) as task:
            task.serve()
            own = {"wallet": wallet, "ledger": tmp_path / "ledger"}
            receipts.append(task.join(consent=lambda terms: asked.append(terms) or True, **own))
        assert node.request("evm_revert", snapshot)
    assert (len(asked), receipts[0].task) == (2, receipts[1].task)
    assert [each.lifetime_spent for each in receipts] == [EPSILON, 2 * EPSILON]


def test_a_late_report_is_made_anew_with_no_second_prompt_and_its_receipt_gains_a_proof(tmp_path, reporting):
    with DropInTask(tmp_path, kind="itemset") as task:
        task.serve()
        wallet, asked = Key.fresh(), []

        def overtaken(count, send):
            if count == 1:
                task.fill_round()
                task.start_trustees()
            return send()

        reports = reporting(overtaken)
        early = task.join(wallet=wallet, consent=lambda terms: asked.append(terms) or True)
        late, counted = reports[0], reports[-1]
        assert (len(asked), late.enrolment) == (1, counted.enrolment)
        assert late.nonce != counted.nonce
        assert (early.acknowledgement.round, early.acknowledgement.pending, early.confirmed) == (
            2,
            True,
            True,
        )
        assert [(each.anchored, each.epsilon) for each in early.uploads] == [(False, EPSILON)]
        assert "You can leave" in receipt_text(early)

        task.crowd()
        task.audited()
        until(lambda: http.get(f"{task.url}/v1/proofs/{early.wallet}").json())
        (record := tmp_path / "mine.txt").write_text("swap,stake\n")
        own = {"keystore": cheap_keystore(tmp_path / "wallet", wallet), "ledger": tmp_path / "ledger.sqlite"}
        flags = as_flags(task.where | LIMITS | own | {"server": task.url})
        receipt = run_json("join", record, *flags, FEDWEB_PASSWORD=PASSWORD)
        assert (receipt["acknowledgement"]["pending"], receipt["lifetime_spent"]) == (False, EPSILON)
        assert [each["anchored"] for each in receipt["uploads"]] == [True]
        (tmp_path / "receipt.json").write_text(json.dumps(receipt))
        report = fedweb.audit(task.run, rpc=task.node.url, receipt=tmp_path / "receipt.json", processes=0)
        assert (report.passed, [each.confirmed for each in report.owner.participations]) == (True, [True])

        with pytest.raises(fedweb.InputError, match="has ended"):
            task.join(consent=never_asked)
        task.server.stop()
        assert task.join(wallet=wallet).uploads[0].anchored


def test_an_owner_whose_report_is_overtaken_by_the_tasks_end_is_told_what_it_cost(tmp_path, reporting):
    with DropInTask(tmp_path) as task:
        task.serve()

        def too_late(count, send):
            task.run_out_of_time()
            task.audited()
            return send()

        reporting(too_late)
        with pytest.raises(fedweb.RunError, match=r"ended before it took .* ε is spent"):
            task.join()


def test_a_node_that_refuses_logs_is_enough(task):
    with relayed(task.node, answering("eth_getLogs", LIMIT_OF_LOGS)) as public:
        assert task.join(rpc=public.url).acknowledgement.pending


def test_a_waiting_owner_asks_the_node_a_few_times_a_minute(node, contract, tmp_path):
    clock, asked = StoppedClock(), []

    def counting(method, params, forward):
        asked.append(clock.passed)
        return forward()

    with DropInTask(tmp_path, node, contract=contract) as task, relayed(node, counting) as relay:
        joining = DropInJoining(TaskReader(Node(relay.url, clock=clock), task.ref), task.url)
        with LedgerFile(tmp_path / "ledger") as file:
            ledger = joining.open_ledger(file, KeyWallet(wallet := Key.fresh()))
            clock.move(task.binding.ends - clock.now() - 600)
            began, owner = clock.passed, enrolled(task.binding, wallet)
            with pytest.raises(fedweb.RunError, match="Nothing was sent or spent"):
                joining.take_part(ledger, owner, ())
    assert sum(began < moment <= began + 30 for moment in asked) <= 16
    assert 5 <= sum(moment > began + 300 for moment in asked) <= 35


def test_a_wallet_off_the_allowlist_is_refused_before_it_signs_or_pays(node, contract, tmp_path, reporting):
    listed, stranger, sent = [Key.fresh() for _ in range(24)], Key.fresh(), reporting()
    (allowlist := tmp_path / "allowlist.txt").write_text(
        "\n".join(checksummed(each.address) for each in listed)
    )
    with DropInTask(tmp_path, node, contract=contract, allowlist=allowlist) as task:
        task.serve()
        task.open_round()
        with pytest.raises(fedweb.InputError, match="not on the task's allowlist"):
            task.join(wallet=stranger)
        assert (sent, spent(task, stranger)) == ([], (0, 0))
        with LedgerFile(tmp_path / "ledger.sqlite") as file:
            assert file.rows("SELECT enrolment FROM tasks") == [(None,)]
        assert task.join(wallet=listed[0]).acknowledgement.pending


def test_a_released_ledger_of_format_1_keeps_every_row_and_adds_a_drop_in_task(task, tmp_path):
    path = shutil.copy(RELEASED / "0.1.0-served" / "ledger.sqlite", tmp_path / "ledger")

    def read():
        with closing(sqlite3.connect(path)) as file:
            tables = ("wallets", "tasks", "attendances", "charges", "pragma_user_version")
            return {name: file.execute(f"SELECT * FROM {name}").fetchall() for name in tables}

    old = read()
    assert all(old.values())
    assert old.pop("pragma_user_version") == [(1,)]
    with LedgerFile(path) as file:
        before = file.lifetime_spent(WALLETS[0].address)
    charges = [(*row, "0") for row in old["charges"]]
    assert read() == old | {"charges": charges, "pragma_user_version": [(2,)]}
    receipt = task.join(wallet=WALLETS[0], ledger=path, lifetime_epsilon=None)
    assert 0 < before == receipt.lifetime_spent - EPSILON
    assert (receipt.lifetime_limit, receipt.lifetime_delta) == (1000, float(DELTA))
