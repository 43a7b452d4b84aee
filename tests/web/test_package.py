"""The packed client in a fresh Node project, against a real server and real trustees."""

import gzip
import json
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

import fedweb
from fedweb.site.bundle import WEB
from tests.server.drop_in.served import FOUND, DropInTask


def run(folder, *command):
    return subprocess.check_output(command, cwd=folder, text=True, timeout=900)


@pytest.fixture(scope="module")
def project(tmp_path_factory, tools):
    folder = tmp_path_factory.mktemp("project")
    packed = run(WEB, "npm", "pack", "--silent", "--pack-destination", folder).strip()
    viem = json.loads((WEB / "package.json").read_bytes())["dependencies"]["viem"]
    (folder / "package.json").write_text('{"type": "module"}')
    quiet = "--ignore-scripts --no-audit --no-fund --prefer-offline".split()
    run(folder, "npm", "install", *quiet, folder / packed, f"viem@{viem}")
    shutil.copy(WEB / "test" / "take_part.mjs", folder)
    return folder


def test_viem_accounts_take_part_and_get_the_proofs_that_python_gives(project, node, tmp_path):
    with DropInTask(tmp_path, node) as task:

        def step(name, **more):
            settings = json.dumps(task.where | {"server": task.url} | more)
            return json.loads(run(project, "node", "take_part.mjs", name, settings))

        task.serve()
        task.start_trustees()
        joined = step("join")
        task.crowd()
        assert task.audited() == FOUND
        first = joined["receipts"][0]
        proved = step("prove", wallet=first["wallet"])

    again = json.loads(joined["failures"].pop("again"))
    assert again["acknowledgement"]["signature"] == first["acknowledgement"]["signature"]
    assert joined["failures"] == {
        "otherLedger": "already",
        "overLimit": "limits",
        "declined": "declined",
        "otherServer": "server",
        "aborted": "AbortError",
    }
    [shown] = joined["shown"]
    assert shown["hash"] == "0x" + task.binding.terms_hash.hex()
    assert [each["wallet"] for each in shown["trustees"]] == [card.wallet for card in task.binding.cards]
    for receipt in joined["receipts"]:
        (saved := tmp_path / "receipt.json").write_text(json.dumps(receipt))
        report = fedweb.audit(task.run, rpc=node.url, owner=receipt["wallet"], receipt=saved, processes=0)
        assert report.passed
        assert receipt["uploads"][0]["receipt_hash"] in json.dumps(report.to_dict()["owner"])

    at, query, wallet, digest, path = proved["participation"].values()
    hashes = [bytes.fromhex(each[2:]) for each in (digest, *path)]
    assert task.reader.verify_participation(at, query, wallet, hashes[0], hashes[1:])
    expected = fedweb.history(**task.where).pattern_proof(["swap"])
    assert proved["pattern"] == {
        "items": ["swap"],
        "proof": json.loads(json.dumps(expected._asdict(), default=lambda data: "0x" + data.hex())),
    }
    assert (proved["stranger"], proved["absent"], proved["late"]) == (None, None, "ended")


def test_the_package_has_its_types_and_one_small_script(project):
    (project / "use.ts").write_text(
        'import { join, type Receipt } from "@fedweb/client";\n'
        'import "@fedweb/client/element";\n'
        'import { createWalletClient, http } from "viem";\n'
        'import { privateKeyToAccount } from "viem/accounts";\n'
        'const provider = createWalletClient({ transport: http() }), account = privateKeyToAccount("0x");\n'
        'const where = { provider, account, contract: "", task: 1n, server: "" };\n'
        "export const receipt: Receipt = await join({ ...where, record: [], consent: (t) => !t.delta });\n"
        'document.createElement("fedweb-join").record = ["swap"];\n'
    )
    flags = "--strict --noEmit --skipLibCheck --module nodenext".split()
    run(project, WEB / "node_modules" / ".bin" / "tsc", *flags, "use.ts")
    script = (project / "node_modules/@fedweb/client/dist/fedweb.js").read_bytes()
    assert b"fedweb-join" in script
    assert len(gzip.compress(script)) <= 80_000


def test_the_react_example_has_its_types_renders_on_a_server_and_comes_alive_in_a_page(project, page):
    shutil.copytree(WEB / "examples" / "react", project, dirs_exist_ok=True)
    for package in ("react", "react-dom", "@types"):
        (project / "node_modules" / package).symlink_to(WEB / "node_modules" / package)
    tools, sources = WEB / "node_modules" / ".bin", ("server.tsx", "browser.tsx")
    flags = "--strict --noEmit --skipLibCheck --module nodenext --jsx react-jsx --types node".split()
    run(project, tools / "tsc", *flags, *sources)
    build = [tools / "esbuild", *"--bundle --jsx=automatic --outdir=built --log-level=warning".split()]
    run(project, *build, "server.tsx", *"--platform=node --format=esm --packages=external".split())
    run(project, *build, "browser.tsx")
    pins = {"server": "/", "rpc": "/rpc", "contract": "0x" + "11" * 20, "analyst": "0x" + "22" * 20}
    html = run(project, "node", "built/server.js", json.dumps(pins))
    assert '<fedweb-site server="/"' in html
    run(project, "node", "--input-type=module", "-e", 'import "@fedweb/client/fedweb.js"')

    said = []
    page.on(
        "console",
        lambda message: message.type == "error" and "404" not in message.text and said.append(message.text),
    )
    page.route("**/*", lambda route: route.fulfill(status=404))
    page.route("http://localhost/", lambda route: route.fulfill(content_type="text/html", body=html))
    page.route("**/browser.js", lambda route: route.fulfill(path=project / "built" / "browser.js"))
    page.goto("http://localhost/")
    expect(page.locator("fedweb-site")).to_have_attribute("state", "unavailable")
    page.evaluate("document.querySelector('fedweb-site').site.decline()")
    expect(page.get_by_text("Statistics: declined")).to_be_visible()
    assert said == []
