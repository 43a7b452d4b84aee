"""Reads fedweb.toml and the files that it names, and reports all its mistakes at once."""

import os
import re
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, get_args

from fedweb.api.site_file import keys, values
from fedweb.api.site_file.questions import check_cost, read_questions, with_rules
from fedweb.api.site_file.section import Section
from fedweb.api.site_file.template import FILE
from fedweb.api.site_file.text import read_tables
from fedweb.chain.rpc.endpoint import Endpoint
from fedweb.chain.signing.allowlist import read_allowlist
from fedweb.chain.signing.cards import unhex
from fedweb.chain.signing.dev_keys import OWN_TRUSTEE_KEYS, is_well_known
from fedweb.chain.signing.merkle import MerkleTree
from fedweb.errors import InputError
from fedweb.site.config import ChainSettings, Config, Identity

RPC_VARIABLE = "FEDWEB_RPC"

_MOST_LISTED = 20


def read_config(folder: Path, is_local_devnet: bool | None = None) -> Config:
    """Until the node has been asked whether it `is_local_devnet`, one on loopback may be."""
    path, mistakes = folder / FILE, list[str]()
    site = Section("", read_tables(path), keys.SITE, mistakes)
    if (version := site.get("format", values.whole(1), keys.FORMAT)) > keys.FORMAT:
        raise InputError(
            f"{path} has format {version}, and this version reads {keys.FORMAT}. Upgrade FedWeb."
        )
    site.check_keys(keys.HOMES)
    settings: dict[str, Any] = {
        "name": site.need("name", values.line(100), ""),
        "every": site.get("every", values.period, 7 * 86_400),
        "starts": site.get("starts", values.moment, None),
        "epsilon": site.get("epsilon", values.positive, Fraction(2)),
        "delta": site.get("delta", values.chance, None),
        "origins": site.get("origins", values.origins, ("*",)),
        "url": site.get("url", values.server_url, None),
        "identity": (identity := site.get("identity", values.one_of(*get_args(Identity)), "pseudonym")),
        "allowlist": _allowlist(site, folder, identity),
        "trustees": (trustees := site.get("trustees", values.wallets, ())),
        "new_owners_per_hour": site.get("new_owners_per_hour", values.whole(1), 600),
        "max_reports": site.get("max_reports", values.whole(1), 200_000),
        "chain": (chain := _chain(site, folder, mistakes, is_local_devnet)),
    }
    if _is_public(chain, is_local_devnet):
        _check_public(site, trustees)
    owners = site.get("expected_owners", values.whole(1), 1000)
    asked = read_questions(site, folder, mistakes)
    if not mistakes:
        cost = settings["epsilon"], settings["delta"]
        questions = with_rules(asked, *cost, len(trustees or OWN_TRUSTEE_KEYS), owners)
        check_cost(site, questions)
    if mistakes:
        raise InputError(_listed(path, mistakes))
    return Config(**settings, questions=questions)


def _allowlist(site: Section, folder: Path, identity: str) -> MerkleTree | None:
    column = site.get("allowlist_column", values.line(200), None)
    if "allowlist" not in site.values:
        if column is not None:
            site.note("allowlist_column", "it is a column of the allowlist, and `allowlist` names no file.")
    elif identity != "wallet":
        site.note("allowlist", 'it needs identity = "wallet", for a pseudonym is on no list.')
    return site.get("allowlist", lambda name: read_allowlist(values.file_in(folder, name), column), None)


def _chain(
    site: Section, folder: Path, mistakes: list[str], is_local_devnet: bool | None
) -> ChainSettings | None:
    if (table := site.get("chain", partial(values.typed, kind=dict), None)) is None:
        return None
    from_outside = {"rpc": given} if (given := os.environ.get(RPC_VARIABLE)) else {}
    section = Section("chain", from_outside | table, keys.CHAIN, mistakes)
    section.check_keys(keys.HOMES)
    chain = ChainSettings(
        rpc=section.need("rpc", values.node, ""),
        public_rpc=section.get("public_rpc", values.public_url, None),
        contract=section.need("contract", _contract, None),
        keystore=section.get("keystore", partial(_keystore, folder), None),
        max_fee=section.get("max_fee", values.positive, None),
        confirmations=section.get("confirmations", values.whole(0), None),
    )
    if not chain.rpc:
        return chain
    if _is_public(chain, is_local_devnet):
        section.require("off a local devnet", "public_rpc", "keystore")
    elif Endpoint.parse(chain.rpc).kind == "ipc":
        section.require("since pages cannot use an IPC socket", "public_rpc")
    return chain


def _is_public(chain: ChainSettings | None, is_local_devnet: bool | None) -> bool:
    """A running site stays on its chain, even if an edit drops [chain]."""
    return is_local_devnet is False or bool(chain and chain.rpc and not Endpoint.parse(chain.rpc).is_loopback)


def _check_public(site: Section, trustees: tuple[str, ...]) -> None:
    site.require("off a local devnet", "url", "origins", "trustees")
    for wallet in trustees:
        if is_well_known(unhex(wallet)):
            site.note(
                "trustees",
                f"everyone knows the key of {wallet}, so off a local devnet anyone could be that trustee. "
                "List a wallet that its operator alone holds.",
            )


def _contract(value: Any) -> str | None:
    return None if value == "new" else values.address(value)


def _keystore(folder: Path, value: Any) -> Path:
    if re.search("[0-9a-fA-F]{64}", str(value)):
        raise InputError("it takes a file's name, never a key. `fedweb new-wallet wallet.json` makes one.")
    return values.file_in(folder, value)


def _listed(path: Path, mistakes: list[str]) -> str:
    if len(mistakes) == 1:
        return f"{path}: {mistakes[0]}"
    return "\n  ".join([f"{path} has {len(mistakes):,} mistakes:", *mistakes[:_MOST_LISTED]])
