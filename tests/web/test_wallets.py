"""The page with the nodes and wallets that people have."""

import json

from tests.web.visitor import Visitor


class Coinbase(Visitor):
    """As its SDK: until the site is connected it claims chain 1, and answers all else with 4100."""

    def _answer(self, method, params):
        if self._connected or method == "eth_requestAccounts":
            return super()._answer(method, params)
        unauthorized = {"code": 4100, "message": "Must call 'eth_requestAccounts' before other methods"}
        return {"result": "0x1"} if method == "eth_chainId" else {"error": unauthorized}


def refuse_logs(page, node):
    def answer(route):
        if route.request.post_data_json["method"] != "eth_getLogs":
            return route.continue_()
        refusal = {"error": {"code": -32602, "message": "Archive requests need a paid plan."}}
        return route.fulfill(json=refusal, headers={"Access-Control-Allow-Origin": "*"})

    page.route(node.url + "/", answer)


def test_a_node_that_refuses_logs_is_enough_also_for_a_document_in_parts(staged, visitor, node):
    stage = staged(catalogue=("swap", *(f"{number} {'w' * 900}" for number in range(150))))
    stage.open_round()
    assert json.loads(stage.respond("/v1/documents/terms", b"")[1])["parts"]
    refuse_logs(visitor.page, node)
    visitor.opens(stage.url, ["swap"])
    visitor.takes_part()
    visitor.sees("done")
    assert stage.answer() == [1] + [0] * 150


def test_terms_that_storage_does_not_vouch_for_are_not_shown(staged, visitor, node):
    stage, other = staged(title="The true title"), staged(title="Another title")
    false_terms = other.respond("/v1/documents/terms", b"")[1]
    visitor.page.route("**/v1/documents/terms", lambda route: route.fulfill(body=false_terms))
    visitor.opens(stage.url)
    visitor.sees("offer", "The true title")
    refuse_logs(visitor.page, node)
    visitor.opens(stage.url)
    visitor.sees("error", "another document than the chain has")


def test_a_wallet_that_reads_only_once_connected_works_in_the_element_and_in_join(staged, page, node):
    stage, visitor = staged(), Coinbase(page, node)
    stage.open_round()
    del stage.attributes["rpc"]
    stage.attributes["chain"] = node.chain_id
    visitor.opens(stage.url)
    page.get_by_role("button", name="Switch to chain").click()
    visitor.sees("offer")
    visitor._connected, visitor.chain_id = False, 1
    assert visitor.joins(stage, rpc=node.url, chain=1) == "input"
    assert visitor.joins(stage, chain=node.chain_id) == "joined"
    assert (visitor.signatures, len(stage.received)) == (1, 1)


def test_a_wallet_off_the_allowlist_neither_signs_nor_pays_and_a_listed_one_can_follow(staged, visitor, node):
    stage = staged(allowlist=[listed := node.request("eth_accounts")[1]])
    stage.open_round()
    visitor.opens(stage.url)
    visitor.takes_part()
    visitor.sees("error", "yours is not on it")
    assert (visitor.signatures, [key for key in visitor.storage() if "ledger/" in key]) == (0, [])
    visitor.switch_account(listed)
    visitor.presses("Try again")
    visitor.takes_part()
    visitor.sees("done")
