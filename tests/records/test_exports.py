"""Each kind of analytics export, in the spellings of several products."""

import json
import shlex
import subprocess
import zipfile

import pytest

from tests.records.reading import EVENTS, ORDERED, load, named, refusal
from tests.records.test_cases import CASES

NAMES = ["user", "item"]
COLUMNS = [{"name": name, "type": "text"} for name in NAMES]
CELLS = [["u1", "tea"], ["u2", "jam"], ["u1", "milk"]]
ROWS = [dict(zip(NAMES, cells, strict=True)) for cells in CELLS]
RECORDS = [["tea", "milk"], ["jam"]]
TABLES = {
    "PostHog": {"types": [[name, "String"] for name in NAMES], "columns": NAMES, "results": CELLS},
    "Metabase": {"data": {"rows": CELLS, "cols": COLUMNS}, "row_count": 3},
    "Snowflake": {"resultSetMetaData": {"rowType": COLUMNS}, "data": CELLS},
    "Databricks": {"manifest": {"schema": {"columns": COLUMNS}}, "result": {"data_array": CELLS}},
    "Kusto": {"tables": [{"name": "PrimaryResult", "columns": COLUMNS, "rows": CELLS}]},
    "headers": {"headers": NAMES, "records": CELLS},
    "Redshift": {"ColumnMetadata": COLUMNS, "Records": [[{"stringValue": x} for x in row] for row in CELLS]},
    "Athena": {
        "ResultSet": {
            "ResultSetMetadata": {"ColumnInfo": [{"Name": name} for name in NAMES]},
            "Rows": [{"Data": [{"VarCharValue": x} for x in row]} for row in [NAMES, *CELLS]],
        }
    },
    "Google Analytics": {
        "dimensionHeaders": COLUMNS,
        "metricHeaders": [{"name": "eventCount"}],
        "rows": [
            {"dimensionValues": [{"value": x} for x in row], "metricValues": [{"value": "1"}]}
            for row in CELLS
        ],
    },
    "an empty last page": [{"columns": NAMES, "results": CELLS}, {"columns": NAMES, "results": []}],
    "indexed": list(enumerate(ROWS)),
    "indexed, in an envelope": {"result": {"history": list(enumerate(ROWS))}},
    "rows under any name": {"columns": NAMES, "events": CELLS},
    "indexed and typed": {"result": [[at, "event", row] for at, row in enumerate(ROWS)]},
    "typed": [["event", row] for row in ROWS],
}


@pytest.mark.parametrize("answer", TABLES.values(), ids=TABLES)
def test_rows_are_found_however_an_answer_names_and_wraps_them(file, answer):
    loaded = load(file(json.dumps(answer)), **EVENTS, kind="item")
    assert (named(loaded), loaded.warnings) == (RECORDS, ())


def test_numbers_name_the_columns_of_pairs_and_of_a_table_that_names_them_once(file):
    numbers = {"owner_column": "1", "item_column": "2"}
    assert named(load(file(json.dumps(TABLES["PostHog"])), **numbers)) == RECORDS
    pairs = [["u1", {"tea": 1, "milk": 2}], ["u2", {"jam": 1}], ["u3", {"jam": 2}]]
    assert named(load(file(json.dumps(pairs)), **numbers, header=False)) == [*RECORDS, ["jam"]]


def test_an_operation_after_its_type_loses_no_row():
    path = CASES / "indexed-history" / "history.jsonl"
    assert load(path, owner_column="op.json.account", item_column="op.json.author").warnings == ()


def test_json_in_a_cell_may_have_spaces_that_do_not_break():
    rows = [{"user": "u1", "data": '{"page":\u00a0"tea",\u00a0"seen":\u00a02}'}]
    assert named(load(rows, owner_column="user", item_column="data.page")) == [["tea"]]


@pytest.mark.parametrize(
    ("beside", "more"),
    [
        ({"pagination": {"has_more": True}}, True),
        ({"hasMore": "true"}, True),
        ({"cursor": "abc"}, True),
        ({"links": {"next": "/2"}}, True),
        ({"@odata.nextLink": "/2"}, True),
        ({"response_metadata": {"next_cursor": "abc"}}, True),
        ({"done": False}, True),
        ({"page": 1, "total_pages": 4}, True),
        ({"page": 0, "page_size": 3, "total": 9}, True),
        ({"meta": {"offset": 3, "limit": 3, "total_count": 9}}, True),
        ({"pageInfo": {"hasNextPage": False, "endCursor": "abc"}}, False),
        ({"cursor": None, "previous_cursor": "abc"}, False),
        ({"next_cursor": ""}, False),
        ({"page": 4, "total_pages": 4}, False),
        ({"offset": 6, "limit": 3, "total": 9}, False),
        ({"total": 3}, False),
    ],
)
@pytest.mark.parametrize("rows", [{"data": ROWS}, {"columns": NAMES, "results": CELLS}])
def test_only_a_last_page_that_promises_more_gets_the_warning(file, rows, beside, more):
    page = json.dumps(rows | beside)
    for text in (page, json.dumps(rows | {"next": "/1"}) + "\n" + page):
        assert ["more pages" in each for each in load(file(text), **EVENTS).warnings] == [True] * more


@pytest.mark.parametrize("total", ["total", "totalCount", "rowCount"])
def test_a_total_counts_against_the_rows_of_a_single_page_only(file, total):
    page = json.dumps({"data": ROWS, total: 6})
    assert "more pages" in load(file(page), **EVENTS).warnings[0]
    assert load(file(f"{page}\n{page}"), **EVENTS).warnings == ()


def test_a_row_with_a_cursor_is_no_page(file):
    assert load(file(json.dumps([row | {"cursor": "abc"} for row in ROWS])), **EVENTS).warnings == ()


@pytest.mark.parametrize(
    "pair",
    [
        lambda key, value: {"key": key, "value": value},
        lambda key, value: {"key": key, "value": {"int_value": None, "string_value": value}},
        lambda key, value: {"key": key, "value": {"stringValue": value}},
        lambda key, value: {"name": key, "type": "string", "value": value},
        lambda key, value: {"trait_type": key, "value": value},
        lambda key, value: {"Key": key, "Value": value},
        lambda key, value: [key, value],
    ],
)
@pytest.mark.parametrize("in_csv", [False, True])
def test_a_path_picks_one_key_from_a_list_of_keys_and_values(file, pair, in_csv):
    rows = [[pair("via", "ad"), pair("page.title", item), pair("user", user)] for user, item in CELLS]
    rows.append([pair("user", "u3"), pair("via", "ad")])
    rows.append([pair("page.title", "a"), pair("user", "u4"), pair("page.title", "b")])
    text = json.dumps([{"params": row} for row in rows])
    if in_csv:
        text = "n,params\n" + "".join('1,"{}"\n'.format(json.dumps(row).replace('"', '""')) for row in rows)
    loaded = load(file(text), owner_column="params.user", item_column="params.page.title")
    assert named(loaded) == [*RECORDS, [], ["a", "b"]]


def test_the_keys_are_offered_and_reading_all_their_values_gets_a_warning():
    path, owner = CASES / "key-value-params" / "events.jsonl", {"owner_column": "user_pseudo_id"}
    assert '"event_params.page_title"' in refusal(path, **owner, item_column="page_title")
    mixed = load(path, **owner, item_column="event_params.value.string_value")
    assert '"event_params.page_title"' in mixed.warnings[0]


@pytest.mark.parametrize(
    "spelling", ["step_{}_{}", "step.{}.{}", "step/{}/{}", "step[{}].{}", "step__{}__{}"]
)
def test_columns_may_be_numbered_in_the_middle_of_their_names(file, spelling):
    header = [spelling.format(at, field) for at in (0, 10, 2) for field in ("page", "time")]
    path = file(f"user,{','.join(header)}\nu1,a,7,c,9,b,8\nu2,b,1,,,,\nu1,d,1,,,e,2\nu3,,,,,,\n")
    steps = {"owner_column": "user", "item_column": "step.page", "kind": "sequence"}
    assert named(load(path, **steps)) == [list("abcde"), ["b"], []]
    assert named(load(path, **steps, order_column="step.time")) == [list("deabc"), ["b"], []]
    assert '"step.page" names all' in load(path, owner_column="user", item_column=header[0]).warnings[0]


@pytest.mark.parametrize(
    "nobody",
    [
        *("NULL", "null", "None", "NA", "nan", "undefined", "(not set)", "(none)", "[object Object]", "-"),
        *("anonymous", "Guest", "00000000-0000-0000-0000-000000000000"),
    ],
)
def test_signed_out_visitors_are_not_one_owner(file, nobody):
    loaded = load(file(f"user,item\n{nobody},x\nu1,tea\nu2,jam\n{nobody},y\nu1,milk\n"), **EVENTS)
    assert named(loaded) == RECORDS
    assert loaded.warnings == ("Skipped 2 rows with no owner, the first being line 2.",)


def test_among_names_a_word_is_a_name_but_null_is_not(file):
    assert named(load(file("user,item\nNan,a\nguest,b\nann,c\nnull,d\n"), **EVENTS)) == [["a"], ["b"], ["c"]]
    assert named(load(file('{"null": ["x"], "ann": ["a"]}'))) == [["a"]]


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("header", ["", "sequenceID eventID SIZE items\n"])
@pytest.mark.parametrize("options", [{}, {"owner_column": "1"}])
def test_spades_rows_are_refused_by_name(file, separator, header, options):
    text = header + (CASES / "cspade-rows" / "visits.txt").read_text()
    assert "SPADE" in refusal(file(text.replace(" ", separator)), **options)


def test_the_advice_on_spades_rows_gives_the_true_records(file):
    path = CASES / "cspade-rows" / "visits.txt"
    command = shlex.split("awk" + refusal(path).split("awk")[1].split(" does")[0])
    events = subprocess.run([*command, path], capture_output=True, check=True).stdout
    loaded = load(file(events), owner_column="1", order_column="2", item_column="3", header=False)
    assert [len(record) for record in named(loaded)] == [4, 3, 4, 3]


def test_a_column_that_happens_to_hold_the_number_of_those_after_it_is_not_spades(file):
    path = file("user,time,chain,item\nu1,1,1,tea\nu2,2,1,jam\nu1,3,1,milk\n")
    assert named(load(path, **ORDERED)) == named(load(path, owner_column="1", item_column="4")) == RECORDS


def test_a_zip_is_refused_with_advice_that_gives_the_true_records(file):
    path = CASES / "zip-export" / "export.zip"
    assert "unzip -p FILE | fedweb" in refusal(path)
    with zipfile.ZipFile(path) as archive:
        piped = file(b"".join(map(archive.read, archive.namelist())))
    loaded = load(
        piped, "sequence", owner_column="user_id", item_column="event_type", order_column="event_time"
    )
    assert len(named(loaded)) == 3
    assert named(loaded).count(["connect", "swap"]) == 2
