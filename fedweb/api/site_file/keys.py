"""Every key that the file may have, and what it takes."""

from fedweb.api.site_file.section import Key

FORMAT = 1

SITE = {
    "format": Key(f"the number {FORMAT}"),
    "name": Key('a line of up to 100 characters, such as "Example dApp"'),
    "every": Key('a time from 20s to 366d, such as "12h" or "7d"'),
    "starts": Key("a date, or a date and time, such as 2030-01-07 or 2030-01-07T09:00:00Z"),
    "epsilon": Key("a number above 0, such as 2"),
    "delta": Key("a small chance above 0, such as 1e-9"),
    "origins": Key('a list of sites with no path, such as ["https://app.example"], or ["*"] for all'),
    "url": Key('the https address of this server, such as "https://fedweb.app.example"', is_secret=True),
    "identity": Key('"pseudonym" or "wallet"'),
    "allowlist": Key('the name of a file of addresses, such as "wallets.csv"'),
    "allowlist_column": Key("the name of the allowlist's column of addresses"),
    "trustees": Key('a list of 2 to 5 wallets, such as ["0x…", "0x…"]', is_secret=True),
    "expected_owners": Key("a whole number from 1 to a billion, such as 1000"),
    "new_owners_per_hour": Key("a whole number from 1 to a billion, such as 600"),
    "max_reports": Key("a whole number from 1 to a billion, such as 100000"),
    "chain": Key("a table, which begins with the line [chain]", is_secret=True),
    "questions": Key("a table for each question, which begins with a line such as [questions.features]"),
}
CHAIN = {
    "rpc": Key("a node's http(s) or ws(s) address or IPC socket, here or in FEDWEB_RPC", is_secret=True),
    "public_rpc": Key("the https address of a node that every visitor may use", is_secret=True),
    "contract": Key('the address of FedWeb\'s contract in quotes, or "new" to deploy one', is_secret=True),
    "keystore": Key('the name of a wallet\'s file, such as "wallet.json"', is_secret=True),
    "max_fee": Key("the most gwei to pay for a unit of gas, such as 20"),
    "confirmations": Key("a whole number of blocks, such as 12"),
}
QUESTION = {
    "title": Key("a line of up to 200 characters"),
    "kind": Key('"item", "itemset" or "funnel"'),
    "items": Key('a list of names, such as ["swap", "stake"], or the name of a file that lists them'),
    "min_support": Key('a share of the owners, above 0 and at most 1, such as "5%" or 0.05'),
    "max_length": Key("a whole number from 1 up"),
    "share": Key("a number above 0: this question's weight when ε is divided, which is 1 by default"),
}
HOMES = {
    **dict.fromkeys(SITE, "at the top of the file, above the first line in [brackets]"),
    **dict.fromkeys(CHAIN, "under [chain]"),
    **dict.fromkeys(QUESTION, "under a question's line, such as [questions.features]"),
}
