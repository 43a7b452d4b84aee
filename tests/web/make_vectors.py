"""Writes the vectors that hold the TypeScript owner to the Python one: `python -m tests.web.make_vectors`.

    tasks       for each kind of pattern: terms, what the wallet signs, rounds and a conclusion. A round has,
                for each record, the candidates held and the answer's ones, or null where the cap picks them
    bad         documents that an owner must refuse, each one edit away from those of the first task
    code_hash   of the deployed contract

direct.json has the same for format 3: `tasks` are direct or paced, some of a site, and each has a `closing`.
Its `bad` terms, openings and closings each name the task that they are one edit away from.

Bytes are in hex, and documents are text.
"""

import json
from dataclasses import replace
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from fedweb.chain.artifacts import DEPLOYED_BYTECODE
from fedweb.chain.encoding import documents
from fedweb.chain.encoding.pattern_tree import PatternTree
from fedweb.chain.model.history import (
    NO_ROOT,
    Anchor,
    Closing,
    Conclusion,
    DropInOpening,
    Round,
    Task,
    TaskRef,
    Window,
)
from fedweb.chain.model.terms import Card, DropInTerms, Site
from fedweb.chain.signing.cards import card_digest
from fedweb.chain.signing.keys import Key, checksummed, keccak
from fedweb.owner.answer import ones
from fedweb.patterns.kinds import Kind, Matcher
from fedweb.planning.direct.queries import direct_query
from fedweb.planning.planner import Decisions, Estimate, Finding, Outcome, Plan
from fedweb.planning.query import Draw, Form, Query, Release, Status
from fedweb.planning.rules import DropInRules
from fedweb.planning.settings import PACED_TOLERANCE, AdaptiveSettings, DirectSettings
from fedweb.protocol.drop_in.binding import RoundBinding, TaskBinding
from fedweb.protocol.drop_in.messages import Acknowledgement, Enrolment, Report, entry_of
from fedweb.records.reader import read_owner

FILE = Path(__file__).with_name("vectors") / "owner.json"
DIRECT_FILE = FILE.with_name("direct.json")

ENDS = 2_000_000_000
TOKEN = "0x" + "ab" * 20
ESCAPES = 'say "hi"\\\t\x01\x7f\u2028'
CATALOGUE = ("swap", "stake", "café", "add  liquidity", TOKEN, ESCAPES, "捐赠 🌱", "Swap")
RECORDS = [
    [],
    ["swap"],
    ["swap", "stake", "swap", "café"],
    ["swap", "unlisted", "stake"],
    ["swap", " ", "stake", ""],
    [" swap\u200b", "cafe\u0301", "add\u00a0liquidity", TOKEN.upper(), "\ufeff捐赠\u3000🌱\x1f"],
    ["SWAP", "Swap", "s\u200bwap", ESCAPES],
    list(CATALOGUE),
]
SINGLES = tuple((item,) for item in range(len(CATALOGUE)))
TASKS = [
    (Kind.ITEM, 2, None, SINGLES),
    (Kind.ITEMSET, 3, Fraction(1, 10**9), (*SINGLES, (0, 1), (0, 2), (3, 4), (0, 1, 2))),
    (Kind.SEQUENCE, 5, None, (*SINGLES, (0, 1), (1, 0), (0, 0), (2, 3), (0, 1, 0), (1, 0, 2))),
]
BAD_TERMS = {
    "a space": ('{"rules":', '{"rules": '),
    "a field twice": ('"epsilon":"3/2"', '"epsilon":"1/100","epsilon":"3/2"'),
    "an unknown field": ('"title":', '"bonus":1,"title":'),
    "a fraction that is not in lowest terms": ('"3/2"', '"6/4"'),
    "a number for a fraction": ('"3/2"', "1.5"),
    "an epsilon of 0": ('"3/2"', '"0"'),
    "a delta of 1": ('"delta":null', '"delta":"1"'),
    "an escape that is not needed": ("café", "caf\\u00e9"),
    "half a surrogate pair": ("café", "caf\\ud800"),
    "an item twice": ('"Swap"', '"swap"'),
    "a card that was altered": ("Trustee 1", "Trustee 7"),
    "an end after the cards' expiry": (f'"ends":{ENDS}', f'"ends":{ENDS + 1}'),
    "fewer cards than trustees": ('"trustees":2', '"trustees":3'),
    "format 1": ('"format":2', '"format":1'),
}
BAD_OPENINGS = {
    "an item outside the catalogue": ('"candidates":[[0]', '"candidates":[[8]'),
    "a candidate twice": ('"candidates":[[0]', '"candidates":[[1]'),
    "an empty candidate": ('"candidates":[[0]', '"candidates":[[]'),
    "a cap of 0": ('"cap":null', '"cap":0'),
    "edges in a counts query": ('"edges":[]', '"edges":[1]'),
    "a histogram without edges": ('"counts"', '"histogram"'),
    "edges that do not rise": ('"counts","cap":null,"edges":[]', '"histogram","cap":null,"edges":[2,2]'),
    "a deadline before the opening": ('"deadline":20', '"deadline":5'),
    "no window": (',"window":{"opens":10,"deadline":20}', ""),
}

DAY = 86_400
SITE = Site(
    "Example “dApp”",
    "https://fedweb.app.example",
    "features",
    ENDS - 29 * DAY,
    7 * DAY,
    3,
    Fraction(2),
    None,
    "pseudonym",
)
DIRECT_RECORDS = [
    *RECORDS,
    ["stake", "swap"],
    ["café", "stake", "swap", "café", "stake", "Swap", "swap", "café"],
    list(reversed(CATALOGUE)),
]
DIRECT_TASKS = {
    "table": (Kind.ITEMSET, 2, None, None),
    "funnel": (Kind.FUNNEL, 3, None, None),
    "items": (Kind.ITEM, 2, Fraction(1, 1000), None),
    "paced": (Kind.SEQUENCE, 2, None, None),
    "site's table": (Kind.ITEMSET, 2, None, SITE),
    "site's funnel": (
        Kind.FUNNEL,
        2,
        Fraction(1, 10**9),
        replace(SITE, question="onboarding", delta=Fraction(1, 10**8), identity="wallet"),
    ),
}
NINE_MORE = '"catalogue":[' + "".join(f'"{number}",' for number in range(9))
BAD_DIRECT_TERMS = {
    "a direct task in format 2": ("table", '"format":3', '"format":2'),
    "a paced task in format 2": ("paced", '"format":3', '"format":2'),
    "format 3 without pacing": ("paced", ',"paced":true', ""),
    "paced spelled as false": ("paced", '"paced":true', '"paced":false'),
    "a direct task without pacing": ("table", ',"paced":true', ""),
    "a direct task with a tolerance": ("table", '"version":1', '"version":1,"tolerance":null'),
    "a direct task for sequences": ("table", '"itemset"', '"sequence"'),
    "a threshold of 0": ("table", '"1/20"', '"0"'),
    "a table of 15 items": ("table", '"catalogue":[', NINE_MORE.replace('"0","1",', "")),
    "a funnel of 17 steps": ("funnel", '"catalogue":[', NINE_MORE),
    "a funnel with a threshold": ("funnel", '"min_support":"0"', '"min_support":"1/20"'),
    "a funnel with a longest pattern": ("funnel", '"max_length":null', '"max_length":2'),
    "an adaptive funnel": ("funnel", '"direct","version":1', '"adaptive","version":2,"tolerance":null'),
    "a site of null": ("table", f'"ends":{ENDS}', f'"ends":{ENDS},"site":null'),
    "an adaptive site": ("site's table", '"direct","version":1', '"adaptive","version":2,"tolerance":null'),
    "a site without a question": ("site's table", '"features"', '""'),
    "an unknown identity": ("site's table", '"pseudonym"', '"passport"'),
    "a period before the first": ("site's table", '"period":3', '"period":-1'),
    "an end before the period's": ("site's table", '"period":3', '"period":4'),
    "an end at the period's": ("site's table", f'"ends":{ENDS}', f'"ends":{ENDS - DAY}'),
    "an end after the next period's": ("site's table", '"period":3', '"period":2'),
    "more epsilon than the site's": ("site's table", '"epsilon":"2"', '"epsilon":"1"'),
    "a delta that the site lacks": ("site's funnel", '"delta":"1/100000000",', '"delta":null,'),
    "a site's delta of 1": ("site's funnel", '"delta":"1/100000000",', '"delta":"1",'),
}
BAD_DIRECT_OPENINGS = {
    "a table with a cap": ("table", '"cap":null', '"cap":1'),
    "a table with edges": ("table", '"edges":[]', '"edges":[1]'),
    "a table in another order": ("table", '"candidates":[[0],[1]', '"candidates":[[1],[0]'),
    "a table over an itemset": ("table", '"candidates":[[0]', '"candidates":[[0,1]'),
    "counts in place of a table": ("table", '"table"', '"counts"'),
    "a table in an adaptive task": ("paced", '"counts"', '"table"'),
    "a funnel of other steps": ("funnel", '"candidates":[[0]', '"candidates":[[1]'),
    "a funnel with other edges": ("funnel", '"edges":[1,2,', '"edges":[2,'),
    "items with a cap": ("items", '"cap":null', '"cap":3'),
}
BAD_DIRECT_CLOSINGS = {
    "nobody turned away": ("table", '"turned_away":12', '"turned_away":0'),
    "too many turned away": ("table", '"turned_away":12', '"turned_away":4294967296'),
}

ANCHOR = Anchor(1, bytes(32), 0, bytes(32))


def seed(name):
    return sha256(name.encode()).digest()


def in_hex(data):
    return "0x" + data.hex()


WALLET, SESSION, AGGREGATOR = (Key(seed(name)) for name in ("wallet", "session", "aggregator"))


def card(number, expiry=ENDS):
    """Its HPKE key is `seed(f"hpke {number}")`."""
    wallet, signer = Key(seed(f"trustee {number}")), Key(seed(f"signer {number}"))
    key = X25519PrivateKey.from_private_bytes(seed(f"hpke {number}")).public_key().public_bytes_raw()
    addresses = checksummed(wallet.address), checksummed(signer.address)
    unsigned = Card(f"Trustee {number}", *addresses, in_hex(key), in_hex(seed("verify")), expiry, "")
    return replace(unsigned, signature=in_hex(wallet.sign(card_digest(unsigned))))


def task_vector(kind, trustees, delta, candidates):
    rules = DropInRules(
        kind, Fraction(1, 20), None, Fraction(3, 2), trustees=trustees, expected_owners=1000, delta=delta
    )
    terms = DropInTerms(
        rules, CATALOGUE, title="Usage", trustees=tuple(map(card, range(trustees))), ends=ENDS
    )
    plain = Query(candidates, (Draw(0, 0, 100),), rules.epsilon)
    queries = [
        plain,
        replace(plain, cap=3, delta=delta),
        replace(plain, cap=99),
        replace(plain, form=Form.HISTOGRAM, edges=(1, 2, 5)),
    ]
    return terms_vector(terms, queries, candidates, RECORDS, Window(10, 20))


def direct_vector(name, kind, trustees, delta, site):
    rules = DropInRules(
        kind,
        Fraction(0 if kind is Kind.FUNNEL else "1/20"),
        epsilon=Fraction(3, 2),
        min_cohort=25,
        planner=AdaptiveSettings(2, PACED_TOLERANCE) if name == "paced" else DirectSettings(),
        trustees=trustees,
        expected_owners=1000,
        delta=delta,
        paced=True,
    )
    cards = tuple(map(card, range(trustees)))
    terms = DropInTerms(rules, CATALOGUE, title="Usage", trustees=cards, ends=ENDS, site=site)
    plain = Query(SINGLES, (Draw(0, 0, 100),), rules.epsilon)
    query = direct_query(rules, len(CATALOGUE)) if rules.direct else plain
    release = Release(Status.RELEASED, 30, 30, tuple(cell % 5 - 1 for cell in range(query.width)))
    closing = Closing((release,), Decisions(query.candidates, ()), turned_away=12)
    vector = terms_vector(terms, [query], query.candidates, DIRECT_RECORDS, Window(10, ENDS))
    return {"name": name, **vector, "closing": documents.encode(closing).decode()}


def terms_vector(terms, queries, found, records, window):
    ref, aggregator = TaskRef(8453, checksummed(seed("contract")[:20]), 7), checksummed(AGGREGATOR.address)
    binding = TaskBinding(Task(ref, terms, aggregator, aggregator, NO_ROOT, 0, ANCHOR))
    return {
        "kind": terms.rules.kind.value,
        "ref": {"chainId": ref.chain_id, "contract": ref.contract, "task": ref.task},
        "terms": documents.encode(terms).decode(),
        "terms_hash": in_hex(binding.terms_hash),
        "hpke_secrets": [in_hex(seed(f"hpke {number}")) for number in range(len(terms.cards))],
        "typed_data": binding.enrolment_typed_data(WALLET.address, SESSION.address),
        "enrolment_digest": in_hex(binding.enrolment_digest(WALLET.address, SESSION.address)),
        "rounds": [
            round_vector(binding, number, query, records, window) for number, query in enumerate(queries, 1)
        ],
        "conclusion": conclusion_vector(terms, found),
    }


def round_vector(task, number, query, records, window):
    opening = DropInOpening({0: 1000}, Plan(query.candidates, (query,)), window)
    binding = RoundBinding(task, Round(number, opening, seed("opening"), ANCHOR))
    nonce, public_share, sealed = seed("nonce")[:16], seed("public") * 2, [b"first box", b"second box"]
    enrolment = Enrolment(WALLET.address, SESSION.address, b"")
    report_hash = binding.entry_hash(entry_of(Report(enrolment, nonce, public_share, sealed, b"")))
    acknowledged = Acknowledgement(number, binding.opening_hash, report_hash, b"")
    return {
        "number": number,
        "opening": documents.encode(opening).decode(),
        "opening_hash": in_hex(binding.opening_hash),
        "context": in_hex(binding.context),
        "sealed_sizes": binding.sealed_sizes,
        "nonce": in_hex(nonce),
        "public_share": in_hex(public_share),
        "sealed": list(map(in_hex, sealed)),
        "second_share_info": in_hex(binding.share_info(WALLET.address, 1, nonce, public_share)),
        "report_hash": in_hex(report_hash),
        "acknowledgement_digest": in_hex(task.acknowledgement_digest(WALLET.address, acknowledged)),
        "answers": [answer_vector(task.rules.kind, names, query) for names in records],
    }


def answer_vector(kind, names, query):
    record = read_owner(names, kind, CATALOGUE).population.record(0)
    held = Matcher(kind, query.candidates).held(record)
    return {"held": held, "ones": None if query.cap and len(held) > query.cap else ones(kind, record, query)}


def conclusion_vector(terms, patterns):
    findings = [
        Finding(pattern, Estimate(Fraction(1, 3 + at), Fraction(1, 7 + at), Fraction(1, 1 + at)))
        for at, pattern in enumerate(patterns)
    ]
    conclusion = Conclusion({0: 0}, Outcome(tuple(findings), ()), 1000, terms.rules.epsilon)
    tree = PatternTree(terms, findings)
    return {
        "document": documents.encode(conclusion, terms).decode(),
        "proofs": [
            {
                "items": [CATALOGUE[item] for item in finding.pattern],
                **dict(zip(("support", "low", "high"), shares, strict=True)),
                "path": list(map(in_hex, tree.path(pattern))),
            }
            for finding, (pattern, shares) in zip(findings, tree.shares.items(), strict=True)
        ][-3:],
    }


def vectors():
    return {
        "format": 1,
        "code_hash": in_hex(keccak(DEPLOYED_BYTECODE)),
        "wallet": checksummed(WALLET.address),
        "session_secret": in_hex(SESSION.secret),
        "records": RECORDS,
        "tasks": [task_vector(*each) for each in TASKS],
        "bad": {"terms": BAD_TERMS, "openings": BAD_OPENINGS},
    }


def direct_vectors():
    return vectors() | {
        "records": DIRECT_RECORDS,
        "tasks": [direct_vector(name, *each) for name, each in DIRECT_TASKS.items()],
        "bad": {"terms": BAD_DIRECT_TERMS, "openings": BAD_DIRECT_OPENINGS, "closings": BAD_DIRECT_CLOSINGS},
    }


if __name__ == "__main__":
    FILE.write_text(json.dumps(vectors(), indent=1) + "\n")
    DIRECT_FILE.write_text(json.dumps(direct_vectors(), indent=1) + "\n")
