"""The page of `fedweb demo --web`, and what the command refuses. from_wheel.py runs it whole."""

import socket

import pytest
from playwright.sync_api import expect

from fedweb.demo import rewards
from fedweb.demo.page import page_app
from fedweb.demo.parties import open_demo
from fedweb.errors import InputError
from fedweb.explorer.server import serving
from fedweb.site import bundle


@pytest.mark.parametrize("trustees", [1, 6])
def test_a_wrong_number_of_trustees_is_refused(trustees):
    with pytest.raises(InputError, match="2 to 5 trustees"), open_demo(None, 100, trustees, "20%"):
        pass


def test_a_build_that_fails_gives_npms_reason_and_leaves_nothing_in_the_cache(tmp_path, monkeypatch):
    (npm := tmp_path / "npm").write_text("#!/bin/sh\necho 'the registry is away' >&2\nexit 1\n")
    npm.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(bundle, "_INSTALLED", tmp_path / "nothing")
    monkeypatch.setattr(bundle, "user_cache_path", lambda name: tmp_path / name)
    with pytest.raises(InputError, match="the registry is away"):
        bundle.built_scripts()
    assert list((tmp_path / "fedweb").iterdir()) == []


def test_at_localhost_the_throwaway_wallet_outlasts_a_failure_and_a_refused_claim_says_so(
    stage, page, node, sender, scripts, monkeypatch
):
    monkeypatch.setattr(rewards, "_FUNDS", rewards.REWARD - 1)
    settings = stage.attributes | {"explorer": "/", "rewards": rewards.offer_rewards(sender, stage.task.task)}
    app = page_app(scripts, {name: str(value) for name, value in settings.items()})
    with socket.create_server(("127.0.0.1", 0)) as listener, serving(app, listener):
        page.route(node.url + "/", lambda route: route.abort())
        page.goto(f"http://localhost:{listener.getsockname()[1]}/")
        expect(again := page.get_by_role("button", name="Try again")).to_be_visible()
        page.unroute_all()
        again.click()
        page.get_by_role("button", name="Take part with a throwaway wallet").click()
        expect(page.locator("fedweb-join")).to_have_attribute("state", "done")
        stage.close_round()
        page.get_by_role("button", name="Claim 10 DEMO").click()
        expect(page.locator("#reward")).to_contain_text("Nothing was paid")
