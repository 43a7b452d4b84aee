"""One small file of each kind that Web3 teams have, through the command line."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from fedweb.cli.main import cli

CASES = Path(__file__).parent / "cases"
BOTH = ["FERN", "FERN OPAL", "OPAL"]
CHOICES = ["1", "1 3", "3"]
PAGES = ["Home", "Home Swap", "Swap"]
TOKENS = ["0x364d2b660c8b001fb22f4004c813ff1fedf3ccd3", "0x8f9fa5ec9f8791a196bfd8d6d3017a99e938d813"]
WALLET = "--owner-column wallet --item-column"


@pytest.mark.parametrize(
    ("case", "arguments", "owners", "patterns"),
    [
        ("api-envelope", f"result.json {WALLET} app", 4, BOTH),
        (
            "backslash-x-address",
            "trades.csv --owner-column trader --item-column token --items tokens.txt --kind item",
            4,
            TOKENS,
        ),
        (
            "catalogue-column",
            f"trades.csv {WALLET} token_bought_symbol --items tokens.json --catalogue-column symbol",
            4,
            ["FERN"],
        ),
        (
            "columns-and-results",
            "answer.json --owner-column distinct_id --item-column event --order-column timestamp "
            "--kind sequence",
            3,
            ["$pageview", "$pageview swap", "swap"],
        ),
        (
            "flattened-actions",
            "visits.csv --owner-column visitorId --item-column actionDetails.pageTitle --kind sequence",
            3,
            PAGES,
        ),
        (
            "indexed-history",
            "history.jsonl --owner-column op.json.account --item-column op.json.author --kind item",
            3,
            ["baker", "painter"],
        ),
        (
            "key-value-params",
            "events.jsonl --owner-column user_pseudo_id --item-column event_params.page_title "
            "--order-column event_timestamp --kind sequence",
            3,
            PAGES,
        ),
        ("more-pages", "page.json --owner-column from_address --item-column to_address_label", 3, ["Router"]),
        (
            "null-owner",
            "events.csv --owner-column user_id --item-column event --kind item",
            3,
            ["connect", "swap"],
        ),
        ("list-in-cell", f"query.csv {WALLET} tokens", 4, BOTH),
        ("nested-field", f"calls.json {WALLET} detail.symbol", 4, BOTH),
        ("numbered-columns", "ballots.csv --owner-column address --item-column choice", 4, CHOICES),
        ("r-quoted-baskets", "baskets.csv", 4, BOTH),
        ("row-without-owner", f"sales.csv {WALLET} app", 5, BOTH),
        ("spmf-open-end", "steps.txt --kind sequence", 4, [*BOTH, "KELP"]),
        ("spmf-utility", "utility.txt", 4, ["11", "11 15", "12", "12 15", "15"]),
        ("token-list-catalogue", f"trades.csv {WALLET} symbol --items list.json", 4, ["FERN"]),
        (
            "two-order-columns",
            f"logs.csv {WALLET} call --order-column block_number --order-column log_index --kind sequence",
            2,
            ["approve", "approve swap", "swap", "wrap", "wrap approve", "wrap approve swap"],
        ),
        (
            "utc-suffix-time",
            f"calls.csv {WALLET} app --order-column time --kind sequence",
            2,
            ["approve", "approve swap", "swap"],
        ),
        ("weights-as-items", "votes.json --owner-column voter --item-column choice", 4, CHOICES),
    ],
)
def test_each_file_gives_its_true_patterns(monkeypatch, case, arguments, owners, patterns):
    monkeypatch.chdir(CASES / case)
    kind = [] if "--kind" in arguments else ["--kind", "itemset"]
    run = CliRunner().invoke(
        cli, ["exact", *arguments.split(), *kind, "--min-support", "0.5", "--json"], catch_exceptions=False
    )
    result = json.loads(run.output[run.output.index("{") :])
    assert result["owners"] == owners
    assert sorted(" ".join(pattern["items"]) for pattern in result["patterns"]) == sorted(patterns)
