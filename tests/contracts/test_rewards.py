import ape
import pytest
from web3.exceptions import ContractCustomError

from fedweb.chain.encoding.contract import pack_counts
from fedweb.chain.signing.keys import keccak
from fedweb.chain.signing.merkle import MerkleTree, leaf

REWARD, FUNDS, DAY = 100, 250, 86_400
DOCUMENT = ([], b"{}")
NOBODY = "0x" + "00" * 20


def anchor_round(fedweb, aggregator, task, number, wallets):
    """Returns the arguments of each wallet's claim."""
    receipts = {wallet: leaf(number, at) for at, wallet in enumerate(wallets)}
    leaves = {wallet: leaf(0, bytes.fromhex(wallet.address[2:]), receipts[wallet]) for wallet in wallets}
    tree, counts = MerkleTree(leaves.values()), pack_counts([len(wallets)])
    fedweb.openRound(task, number, 1, DOCUMENT, sender=aggregator)
    fedweb.commitRoster(task, number, tree.root, counts, sender=aggregator)
    fedweb.commitParticipation(task, number, tree.root, counts, counts, sender=aggregator)
    fedweb.closeRound(task, number, DOCUMENT, bytes(32), sender=aggregator)
    return [(number, 0, wallet, receipts[wallet], tree.proof(leaves[wallet])) for wallet in wallets]


@pytest.fixture(scope="module")
def owners(accounts):
    return list(accounts[3:6])


@pytest.fixture(scope="module")
def claims(fedweb, aggregator, owners):
    return anchor_round(fedweb, aggregator, 1, 1, owners)


@pytest.fixture(scope="module")
def token(project, analyst):
    return analyst.deploy(project.DemoToken, 1000)


@pytest.fixture(scope="module")
def rewards(project, chain, fedweb, analyst, token, claims):
    """With funds for two and a half of the three owners."""
    deadline = chain.pending_timestamp + DAY
    deployed = analyst.deploy(project.FedWebRewards, fedweb, 1, token, REWARD, deadline, analyst)
    token.transfer(deployed, FUNDS, sender=analyst)
    return deployed


def test_a_claim_pays_the_wallet_whoever_sends_it(rewards, token, claims, owners, stranger):
    receipt = rewards.claim(*claims[0], sender=stranger)
    assert [token.balanceOf(each) for each in (owners[0], stranger, rewards)] == [REWARD, 0, FUNDS - REWARD]
    assert [rewards.claimed(each) for each in owners] == [True, False, False]
    assert list(receipt.decode_logs(rewards.Claimed)) == [rewards.Claimed(wallet=owners[0], amount=REWARD)]


def test_a_wallet_is_paid_once_for_all_its_rounds(rewards, fedweb, aggregator, token, claims, owners):
    (later,) = anchor_round(fedweb, aggregator, 1, 2, owners[:1])
    rewards.claim(*later, sender=owners[0])
    for again in (later, claims[0]):
        with ape.reverts(rewards.AlreadyClaimed, wallet=owners[0].address):
            rewards.claim(*again, sender=owners[0])
    assert token.balanceOf(owners[0]) == REWARD


def test_a_claim_with_any_argument_changed_fails(rewards, claims, stranger):
    right = claims[0]
    for at, wrong in enumerate((2, 1, stranger, claims[1][3], right[4][1:])):
        with ape.reverts(rewards.NotAParticipant):
            rewards.claim(*right[:at], wrong, *right[at + 1 :], sender=stranger)
    rewards.claim(*right, sender=stranger)


def test_taking_part_in_ones_own_task_earns_nothing(rewards, fedweb, stranger):
    fedweb.createTask(DOCUMENT, stranger, bytes(32), 0, sender=stranger)
    (claim,) = anchor_round(fedweb, stranger, 2, 1, [stranger])
    assert fedweb.verifyParticipation(2, *claim)
    with ape.reverts(rewards.NotAParticipant):
        rewards.claim(*claim, sender=stranger)


def test_a_claim_that_finds_too_little_stays_open(rewards, token, claims, owners, analyst):
    for claim in claims[:2]:
        rewards.claim(*claim, sender=analyst)
    with ape.reverts(rewards.Underfunded, balance=50, reward=REWARD):
        rewards.claim(*claims[2], sender=analyst)
    token.transfer(rewards, 50, sender=analyst)
    rewards.claim(*claims[2], sender=analyst)
    assert [token.balanceOf(each) for each in owners] == [REWARD] * 3


def test_at_the_deadline_claims_end_and_the_rest_goes_back(rewards, chain, token, claims, analyst, stranger):
    with ape.reverts(rewards.TooEarly):
        rewards.refund(sender=analyst)
    chain.pending_timestamp = rewards.deadline() - 1
    rewards.claim(*claims[0], sender=stranger)
    chain.pending_timestamp = rewards.deadline()
    receipt = rewards.refund(sender=stranger)
    assert list(receipt.decode_logs(rewards.Refunded)) == [rewards.Refunded(amount=FUNDS - REWARD)]
    assert [token.balanceOf(each) for each in (analyst, stranger, rewards)] == [1000 - REWARD, 0, 0]

    token.transfer(rewards, REWARD, sender=analyst)
    with ape.reverts(rewards.TooLate):
        rewards.claim(*claims[1], sender=stranger)
    rewards.refund(sender=stranger)
    assert token.balanceOf(rewards) == 0


def test_a_token_with_a_fee_no_return_value_and_a_call_back_pays_once(
    project, rewards, fedweb, claims, owners, analyst, extras
):
    odd = analyst.deploy(extras["OddToken"])
    paying = analyst.deploy(project.FedWebRewards, fedweb, 1, odd, REWARD, rewards.deadline(), analyst)
    odd.mint(paying, FUNDS, sender=analyst)
    odd.callBackWith(paying.claim.encode_input(*claims[0]), sender=analyst)
    paying.claim(*claims[0], sender=analyst)
    assert (odd.balanceOf(owners[0]), odd.balanceOf(paying)) == (90, FUNDS - REWARD)
    assert odd.answer()[:4] == keccak(b"AlreadyClaimed(address)")[:4]


def test_an_offer_that_could_not_work_is_refused(project, rewards, fedweb, token, analyst, stranger):
    right = [fedweb, 1, token, REWARD, rewards.deadline(), analyst]
    wrongs = {"UnknownTask": 99, "NotAToken": stranger, "ZeroReward": 0, "TooLate": 1, "ZeroSponsor": NOBODY}
    in_milliseconds = 4, ("TooFar", 1000 * rewards.deadline())
    for at, (error, wrong) in [*enumerate(wrongs.items(), 1), in_milliseconds]:
        creation = project.FedWebRewards.constructor.serialize_transaction(
            *right[:at], wrong, *right[at + 1 :]
        )
        with pytest.raises(ContractCustomError) as caught:
            project.provider.web3.eth.call({"data": creation.data})
        selector = project.FedWebRewards.contract_type.errors[error].selector
        assert caught.value.data.startswith("0x" + keccak(selector.encode())[:4].hex())
