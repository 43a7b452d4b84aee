import json

import pytest

from fedweb.errors import InputError
from fedweb.patterns.kinds import GAP, Kind
from fedweb.records.options import ReadOptions
from fedweb.records.reader import read_catalogue, read_owner
from tests.records.reading import EVENTS, load, named, refusal

ADDRESS = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
NAMES = ("whole milk", "tea, green", "007", "café")


def read_record(*arguments):
    return read_owner(*arguments).population.record(0)


@pytest.mark.parametrize(
    "content",
    [
        "whole milk\ntea, green\n007\ncafé\n",
        ' whole milk \r\n\r\n"tea, green"\r\n007\r\ncafe\u0301\r\n007'.encode("utf-16"),
        "whole milk\ntea, green\n007\ncafé\n".encode("cp1252"),
        'whole milk,\n"tea, green",\n007,\ncafé,\n',
        "Item\nwhole milk\ntea, green\n007\ncafé\n",
        'id,Grant\n1,whole milk\n2,"tea, green"\n3,007\n4,café\n',
        '["whole milk", "tea, green", "007", "café"]',
    ],
    ids=range(7),
)
def test_every_spelling_of_a_catalogue_gives_its_names_in_their_order(file, content):
    assert read_catalogue(file(content), ReadOptions(item_column="grant")) == NAMES


@pytest.mark.parametrize(
    ("text", "words"),
    [("\n", "names no item"), ("tea,milk\n", "one item a line"), ("1,a\n2,b\n", "--catalogue-column")],
)
def test_a_catalogue_that_is_not_a_list_of_names_is_refused(file, text, words):
    with pytest.raises(InputError, match=words):
        read_catalogue(file(text))


def test_the_flags_of_the_records_do_not_cut_the_catalogue(file):
    records, items = file("café;a\n".encode("cp1252")), file("café\nb;c\n", "items")
    loaded = load(records, items=items, separator=";", encoding="cp1252")
    assert loaded.population.catalogue == ("café", "b;c")
    assert named(loaded) == [["café"]]
    assert not loaded.catalogue_from_records


def test_a_given_catalogue_keeps_its_order_and_spelling_however_the_file_spells_it():
    catalogue = ["z", ADDRESS, "cafe\u0301", " green  tea", "z", "unheld"]
    population = load([["green tea", "café", ADDRESS.lower(), "z"]], items=catalogue).population
    assert population.catalogue == tuple(catalogue)
    assert population.record(0) == (3, 2, 1, 0)


def test_an_item_outside_the_catalogue_interrupts_a_sequence_and_its_owner_counts():
    records = [["a", "x", "b"], ["x"]]
    assert named(load(records, kind="sequence", items=["a", "b"])) == [["a", None, "b"], [None]]
    assert named(load(records, kind="itemset", items=["a", "b"])) == [["a", "b"], []]
    assert "No item" in load(records, items=["c"]).warnings[0]


def test_accents_are_one_name_but_case_needs_a_flag():
    records = [["Tea", "cafe\u0301"], ["tea", "café"], ["tea"]]
    assert load(records).population.catalogue == ("Tea", "café", "tea")
    assert "--merge-case" in load(records).warnings[0]
    assert named(load(records, merge_case=True)) == [["tea", "café"], ["tea", "café"], ["tea"]]
    assert "--merge-case" in load(records, items=["Tea"]).warnings[0]
    assert named(load(records, items=["TEA"], merge_case=True)) == [["TEA"]] * 3


def test_full_width_letters_are_treated_as_another_case():
    records = [["\uff54\uff45\uff41"], ["tea"], ["tea"]]
    assert "width" in load(records).warnings[0]
    assert "width" in load(records, items=["tea"]).warnings[0]
    assert named(load(records, merge_case=True)) == [["tea"]] * 3


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('café,soy milk,"tea, green",whole milk\n', {}),
        ("café;soy milk;tea, green;whole milk", {}),
        ("café\nsoy milk\ntea, green\nwhole milk\n", {}),
        ('["café", "soy milk", "tea, green", "whole milk"]', {}),
        ('{"items": ["café", "soy milk", "tea, green", "whole milk"]}', {}),
        (
            "time;item\n2;soy milk\n10;whole milk\n1;café\n3;tea, green\n",
            {"item_column": "item", "order_column": "time"},
        ),
        ("user;item\nme;café\nme;soy milk\nme;tea, green\nme;whole milk\n", {"item_column": "item"}),
    ],
)
def test_an_owner_can_write_its_record_in_many_ways(file, text, options):
    assert read_record(file(text), Kind.SEQUENCE, NAMES, ReadOptions(**options)) == (3, GAP, 1, 0)


def test_an_owner_can_give_words_values_or_nothing(file):
    assert read_record(file("b x a\n"), Kind.SEQUENCE, ["a", "b"]) == (1, GAP, 0)
    assert read_record(["b", "x", "a"], Kind.ITEMSET, ["a", "b"]) == (1, 0)
    assert read_record(file("a,b\n0,1\n"), Kind.ITEM, ["a", "b"]) == (1,)
    assert read_record(file("[b a]"), Kind.SEQUENCE, ["a", "b"]) == (1, 0)
    assert read_record(file("[]"), Kind.ITEM, ["a"]) == ()
    assert "No item" in read_owner(["x"], Kind.ITEM, ["a"]).warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a,b\nb\n", {}),
        ("a b\nb\n", {}),
        ('[["a"], ["b"]]', {}),
        (json.dumps({ADDRESS: [{"item": "a"}], "0x" + "1" * 40: [{"item": "b"}]}), {"item_column": "item"}),
        ("user,item\nann,a\nbob,b\n", {"item_column": "item"}),
        ("who,item\nann,a\nbob,b\n", {"owner_column": "who", "item_column": "item"}),
    ],
)
def test_the_records_of_several_owners_are_not_one_record(file, text, options):
    with pytest.raises(InputError, match=r"(2|several) owners"):
        read_record(file(text), Kind.ITEM, ["a", "b"], ReadOptions(**options))


TOKENS = [{"name": "Tea", "symbol": "TEA", "extensions": {"name": "x"}}, {"name": "Jam", "symbol": "JAM"}]
TOKEN_LIST = {"name": "List", "keywords": ["food"], "version": {"major": 1}, "tokens": TOKENS}


@pytest.mark.parametrize(
    ("value", "column"),
    [
        (TOKEN_LIST, "name"),
        (TOKEN_LIST, "tokens.name"),
        ([{"data": {"tokens": [token]}} for token in TOKENS], "name"),
        ({"tokens": dict(zip((ADDRESS, "0x" + "1" * 40), TOKENS, strict=True))}, "name"),
        ({"data": {"tokens": [{"id": "Tea"}, {"id": "Jam"}]}}, None),
        ({"Tea": 3, "Milk": 0, "Jam": 1}, None),
        ([["Tea", 1], ["Jam", 2]], "1"),
        ({"1": "Tea", "2": "Jam"}, "value"),
    ],
)
def test_a_catalogue_is_found_in_any_json(file, value, column):
    assert read_catalogue(file(json.dumps(value)), ReadOptions(catalogue_column=column)) == ("Tea", "Jam")


@pytest.mark.parametrize("text", [json.dumps(TOKEN_LIST), "name,symbol\nTea,TEA\nJam,JAM\n"])
def test_a_catalogue_with_other_columns_than_the_records_names_its_own_flag(file, text):
    rows, items = [{"user": 1, "item": "JAM"}], file(text)
    message = refusal(rows, items=items, **EVENTS)
    assert "--catalogue-column" in message
    assert "--item-column" not in message
    assert named(load(rows, items=items, catalogue_column="symbol", **EVENTS)) == [["JAM"]]
    assert 'no column "ticker"' in refusal(rows, items=items, catalogue_column="ticker", **EVENTS)
