"""The site's end: who may leave cards and answers, and which task gets which card."""

from dataclasses import replace

import pytest

from fedweb.chain.signing.cards import card_digest, unhex
from fedweb.chain.signing.keys import Key, checksummed
from fedweb.protocol import http_client
from fedweb.protocol.calls import Caller, Server, ServerAway
from fedweb.protocol.http_client import drive
from fedweb.protocol.messages import encode
from fedweb.protocol.site.trustees import MOST_BYTES, PATH, Standing, TaskAnswer
from fedweb.site.trustees.desk import SILENT_SECONDS
from fedweb.site.trustees.stock import Stock
from fedweb.trustee.keys import new_keys
from tests.server.parties import http, refusal
from tests.trustee.standing.analyst import anyones_card


def keys_of(wallet):
    card, secrets = new_keys("One", wallet.address, 2**40, lambda card: wallet.sign(card_digest(card)))
    return card, Key(secrets.signing_key)


def call(stage, wallet, key, cards, answers=(), analyst=None, site=None, server=None):
    """The error's code, or why the signature was refused."""
    server = server or Server(stage.url)
    body = encode(Standing(analyst or unhex(stage.site.analyst), tuple(cards), tuple(answers)))
    caller = Caller(server, (site or stage.site).no_task, wallet.address, key, 0, print)
    try:
        answer = drive(server, caller.call("PUT", PATH, body))
    except ServerAway as error:
        return str(error)
    return "ok" if answer.status == 200 else answer.problem.error


def test_nobody_but_the_holder_of_a_cards_keys_plants_a_card_or_forges_a_refusal(stage):
    task = stage.create(terms := stage.terms(stage.card()))
    assert stage.answer(task) == "serves"
    stock, (elsewhere, key) = set(stage.deck.unused()), keys_of(stage.key)
    forged = [TaskAnswer(task, unhex(terms.trustees[0].signer), "forged")]
    stranger = Key.fresh()
    theirs, their_key = keys_of(stranger)
    renamed = replace(elsewhere, signer=theirs.signer)
    another_site = replace(stage.site, contract=checksummed(stranger.address))

    assert call(stage, stranger, their_key, [theirs], forged) == "not_trustee"
    assert call(stage, stage.key, their_key, [theirs], forged) == "invalid"
    assert call(stage, stage.key, their_key, [renamed], forged) == "invalid"
    assert call(stage, stage.key, their_key, [elsewhere], forged) == "wrong_signer"
    assert call(stage, stage.key, key, [elsewhere], forged, site=another_site) == "wrong_signer"
    assert call(stage, stage.key, key, [elsewhere], forged, analyst=stranger.address) == "wrong_signer"
    assert call(stage, stage.key, key, [elsewhere, theirs], forged) == "invalid"
    assert stage.desk.troubles({task: terms.trustees[:1]}) == []
    assert stage.desk.reserve("next", [stage.wallet], 0)[0] in stock

    assert call(stage, stage.key, key, [elsewhere], forged) == "ok"
    assert [each.code for each in stage.desk.troubles({task: terms.trustees[:1]})] == ["refused"]


def test_a_call_cannot_be_replayed_and_a_bad_one_is_named(stage, monkeypatch):
    sent, send = [], http_client._send
    monkeypatch.setattr(http_client, "_send", lambda *given: sent.append(given[-1]) or send(*given))
    stage.settle()
    last = sent[-1]
    for body, headers, expected in (
        (last.body, last.headers, (401, "replayed")),
        (last.body + b"0", last.headers, (401, "wrong_body")),
        (bytes(MOST_BYTES + 1), last.headers, (413, "too_large")),
        (last.body, {}, (401, "unsigned")),
    ):
        assert refusal(http.put(stage.url + PATH, data=body, headers=headers)) == expected


def test_a_trustee_is_missing_until_it_calls_and_again_after_a_silence(stage):
    other = checksummed(Key.fresh().address)
    stage.desk.expect([stage.wallet, other], 2, stage.starts)
    assert [each[:2] for each in stage.desk.troubles({})] == [("missing", other), ("no_cards", other)]

    stage.desk.expect([stage.wallet], 2, stage.starts)
    stage.now += SILENT_SECONDS + 60
    assert [each.text.split(".")[0] for each in stage.desk.troubles({})] == [
        f"Trustee {stage.wallet} has not called for 3 minutes"
    ]
    stage.settle()
    assert stage.desk.troubles({}) == []


@pytest.mark.parametrize("offers_them_again", [False, True])
def test_a_key_keeps_its_cards_across_restarts_and_no_other_key_gets_them(tmp_path, offers_them_again):
    keys = Key.fresh(), Key.fresh()
    wallets = [checksummed(each.address) for each in keys]
    offers = [
        Standing(bytes(20), tuple(anyones_card(key) for _ in range(n)), ())
        for key, n in zip(keys, (3, 2), strict=True)
    ]
    reserved = []
    for life, key in enumerate("aabbcc"):
        with Stock(tmp_path / "stock.sqlite") as stock:
            for wallet, offer in zip(wallets, offers, strict=True) if offers_them_again or not life else ():
                stock.replace(wallet, offer)
            assert stock.reserve("too long", wallets, 2**41) is None
            reserved.append(stock.reserve(key, wallets, 0))
            free = [stock.free(each, 0) for each in wallets]
    first, second = zip(*(each.cards for each in offers), strict=False)
    assert reserved == [first, first, second, second, None, None]
    assert free == [1, 0]
