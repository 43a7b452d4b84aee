"""The file that `fedweb init` writes."""

from pathlib import Path

from fedweb.errors import InputError

FILE = "fedweb.toml"
TEMPLATE = """\
# A FedWeb site. `fedweb up` runs this file as it is, on a devnet of its own.
# An edit takes effect from the first period whose tasks do not exist yet.
format = 1

name = "Example dApp"     # visitors read this before they agree
every = "7d"              # a period's length. To see results soon on a devnet, try "1m"
epsilon = 2               # what one period costs a visitor's privacy. The questions share it
expected_owners = 1000    # visitors who agree in a period, for the forecast
origins = ["*"]           # the pages that may report. In public, list yours: ["https://app.example"]
identity = "pseudonym"    # or "wallet": each visitor's wallet then signs, which is public
# allowlist = "wallets.csv"  # only these wallets may report. It needs identity = "wallet"
# starts = 2030-01-07        # periods begin in step with this date, in UTC. By default, at the first start

# To go public, set these two, and [chain] with its keys.
# url = "https://fedweb.app.example"  # where visitors reach this server
# trustees = ["0x...", "0x..."]       # the wallets of 2 to 5 parties who run `fedweb trustee serve`

# [chain]
# rpc = "https://..."         # or set FEDWEB_RPC. It may hold an API key, and is never shown
# public_rpc = "https://..."  # the node that pages use
# contract = "0x..."          # or "new", to deploy one
# keystore = "wallet.json"    # pays for the gas. `fedweb new-wallet wallet.json` makes one

[questions.features]
title = "Which features are used together?"
kind = "itemset"          # or "item", to count each by itself
items = ["swap", "stake", "vote"]  # the events that your page tracks, or the name of a file that lists them
min_support = "5%"        # list what at least this share of the visitors did
# share = 2               # twice as much of epsilon as a question gets by default

[questions.onboarding]
title = "How far do visitors get?"
kind = "funnel"
items = ["land", "connect", "approve", "swap"]  # the steps, in order
"""


def write_template(folder: Path) -> Path:
    path = folder / FILE
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(TEMPLATE)
    except OSError as error:
        if path.exists():
            raise InputError(f"{path} exists, and is never overwritten. `fedweb up` runs it.") from None
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write to {path.parent}: {reason}.") from None
    return path
