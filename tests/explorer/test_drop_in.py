from playwright.sync_api import expect

from fedweb.chain.signing.keys import checksummed
from tests.auditing.drop_in.dishonest import REJECTED, Players
from tests.auditing.lies import setting


def test_a_drop_in_task_is_followed_to_an_end_with_a_silent_trustee(page, explore, node, contract, tmp_path):
    task = Players(node, contract, tmp_path, lying_round=2, verdicts=setting("1", None))
    task.open()
    page.goto(explore(task, tmp_path))
    expect(page.locator("#rounds")).to_contain_text("reports wanted")
    expect(page.locator("#rounds .badge").first).to_have_text("Waiting for reports")
    expect(page.locator("#figures")).to_contain_text("δ = 1e-9")
    expect(page.locator("#trustees code")).to_have_text([card.wallet for card in task.task.cards])

    task.close()
    expect(page.locator("#rounds")).to_contain_text("a batch of 6 reports · 1 of them rejected")
    expect(page.locator("#figures")).to_contain_text("Reports counted5 (1 rejected)")
    for owner, receipt in ((task.owners[0], "Confirmed"), (task.owners[REJECTED], "Rejected")):
        page.get_by_label("Wallet address").fill(checksummed(owner.wallet))
        page.get_by_role("button", name="Look up").click()
        expect(page.locator("#participation .badge").last).to_have_text(receipt)

    task.open()
    task.close()
    task.finalize()
    expect(page.locator("#state")).to_have_text("Incomplete")
    expect(page.locator("#caveats")).to_contain_text(f"{task.task.cards[1].wallet} did not answer")
    expect(page.locator("#trustees li").last).to_contain_text("Said to be silent in round 2")
    expect(page.locator("#verdict")).to_contain_text("Audit flagged")
