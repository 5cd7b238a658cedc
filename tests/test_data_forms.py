"""Files as instruments and spreadsheets save them: each is read, or the key that mends it is named."""

import datetime
import json
import re
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import yaml
from helpers import centroid, write
from pytest import approx

from centroid_cli.table.workbook import sheet_lines

T, Y = [1, 2, 3, 4], [2.5, 3.5, 5.25, 7.75]
ROWS = "1,2.5\n2,3.5\n3,5.25\n4,7.75\n"
NUMBERED = {"columns": {"t": 1, "y": 2}}


def reading(text, keys=None, names="ty", **problem):
    """The columns with these names, or None, and what went to standard error."""
    data = {"file": write("d.csv", text) if text else "d.xlsx"} | (keys or {})
    lets = {f"all_{name}": f"[{name}[i] for i in 1..size({name})]" for name in names}
    problem = {"data": data, "variables": {"unused": [0, 1]}, "let": lets, "minimize": "unused"} | problem
    result = centroid(
        "run", write("d.yaml", json.dumps({"problem": problem, "max_evaluations": 1})), "--format", "json"
    )
    return result.stdout and list(json.loads(result.stdout)["values"].values()), result.stderr


def keys_found():
    """As `try` prints them for the last deck."""
    line = centroid("try", "d.yaml").stdout.splitlines()[2]
    return yaml.safe_load(f"{{{line}}}")


def labelled(labels, mark=","):
    return "".join(
        f"{label}{mark}{row}\n"
        for label, row in zip(labels, ROWS.replace(",", mark).splitlines(), strict=True)
    )


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("t\ty\ns\tmV\n" + ROWS.replace(",", "\t"), {}),
        ('"TOA5","Station","CR1000"\n"t","y"\n"TS","Deg C"\n"","Avg"\n' + ROWS, {}),
        ('"t" "y"\n' + labelled(['"a"', '"b"', '"c"', '"d"'], " "), {}),
        ('"t" "y"\n' + labelled(['"5"', '"6"', '"7"', '"9"'], " "), {}),
        ("Scan A\n350.0\n4.5\n#DATA\n" + ROWS.replace(",", "\t"), NUMBERED),
        ("".join(f"Setting {chr(65 + n % 26)},{n}\n" for n in range(447)) + "t,y\n" + ROWS, {}),
        ("t,y\n" + ROWS + "\nOperator: AB\n", {}),
        ("Device: X1\0\0\0\0\nt;y\n" + ROWS.replace(",", ";"), {}),
        ("note,t,y\n" + labelled(["ok", '"two\nlines"', "ok", "ok"]), {}),
        ('t,note,y\n1,"two\nlines",2.5\n2,,3.5\n3,,5.25\n4,,7.75', {}),
        ('"t\n(s)","y\n(V)"\n' + ROWS, {}),
        ("t,y,y(f)\n" + ROWS.replace("\n", ",1\n"), {}),
        ("# t force\n" + ROWS.replace(",", "\t((").replace("\n", " 0 1) (3 4 5))\n"), NUMBERED),
        ("t,y\n" + ROWS.replace("3,", "t,y\n3,"), {}),
        (
            "t y remark\n--- ---- ------\n"
            + ROWS.replace(",", " ").replace("\n", " ok\n").replace("25 ok", "25 so so"),
            {},
        ),
        ("a,b\nlist:[y,t,(z)]\nt(bar),y(mmol)\n" + ROWS, {}),
        (",y\n" + ROWS, {"columns": {"t": 1, "y": "y"}}),
        ("note,t,y\n" + labelled(['"probe 1, cold\nprobe 2, warm"', "ok", "ok", "ok"]), {}),
        ("note,t,y\n" + labelled(['"1, 2, 3\n4, 5, 6"', "ok", "ok", "ok"]), {}),
        ("Step\t0.5\t0.5\t\n***end***\t\t\t\nX\tt\ty\tComment\n" + labelled([""] * 4, "\t"), {}),
        ("| t | y |\n|---|---|\n" + "".join(f"| {t} | {y} |\n" for t, y in zip(T, Y, strict=True)), {}),
    ],
    ids=lambda each: repr(each)[:30],
)
def test_read_unasked(text, keys):
    assert reading(text, keys) == reading(text, keys | keys_found()) == ([T, Y], "")


@pytest.mark.parametrize(
    ("text", "keys", "told", "mending"),
    [
        (
            "run,25,37\n" + labelled("abcd"),
            {"columns": {"t": 2, "y": 3}},
            "header: 1",
            {"columns": {"t": "25", "y": "37"}},
        ),
        ("s,t,y\n" + labelled("ABCD") + "Total,10,19\n", {}, "d.csv:6: a row of totals", {"rows": "2..5"}),
        ("t,y\n" + ROWS + "10,19\n", {}, "rows: ..5", {"rows": "..5"}),
        ("t y\n" + ROWS.replace("3,", "2.5,-99.99\n3,").replace(",", " "), {}, "", {"missing": [-99.99]}),
        ("t,y\n" + ROWS.replace("3,", "2.5,NA\n3,"), {}, 'missing: ["NA"]', {"missing": ["NA"]}),
        ("t,y,z\n0,,1\n" + ROWS.replace("\n", ",\n"), {}, 'missing: [""]', {"missing": [""]}),
        ("t y\n" + ROWS.replace("3,", "2.5\n3,").replace(",", " "), {}, 'missing: [""]', {"missing": [""]}),
        ("V,U\nmL,V\n" + ROWS, {"columns": {"t": "V", "y": "U"}}, "header: 1", {"header": 1, "rows": "3.."}),
        ("# t y\n" + ROWS.replace(",", " ") + "\n\n# t z\n1 90\n2 80\n", {}, "rows: 2..5", {"rows": "2..5"}),
        ("t,y\nRun 1 of 2\n" + ROWS.replace("3,", "Run 2 of 2\n3,"), {}, "skip: ['Run']", {"skip": ["Run"]}),
        ("a,b\n9,9\nt,y\n" + ROWS, NUMBERED, "rows: 4..7", {"rows": "4.."}),
        ("id,t,y\n" + labelled(["#1", "#2", 3, 4]), {}, "d.csv:2: this line is taken", {"comments": False}),
        ("t,y\n#" + ROWS, {}, "comments: false", {"comments": False}),
        ("t:y\n" + ROWS.replace(",", ":"), {}, "d.csv:", {"separator": ":"}),
        (
            ("время,y\n" + ROWS).encode("cp1251"),
            {"columns": {"t": "время", "y": "y"}},
            "encoding: cp1252, or set another",
            {"encoding": "cp1251"},
        ),
        ("t,y\n" + ROWS.replace("3,", "0,0\n3,"), {}, "", {"rows": ["2..3", "5.."]}),
        ("t,y\n" + ROWS + "5", {}, "rows", {"rows": "..5"}),
        (
            "Title,row\n" + ROWS,
            {"columns": {"t": "t", "y": 2}},
            "no column 't'",
            {"header": "none", **NUMBERED},
        ),
    ],
    ids=lambda each: repr(each)[:30],
)
def test_told_and_mended(text, keys, told, mending):
    assert told in reading(text, keys)[1]
    assert reading(text, keys | mending)[0] == reading(text, keys | mending | keys_found())[0] == [T, Y]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["25%", "35 %", "52.5%"], [0.25, 0.35, 0.525]),
        (["$1,250.50", "$2,500", "($3.25)", "-$4"], [1250.5, 2500, -3.25, -4]),
        (["1.250,50 €", "2.500 €", "3,25 €"], [1250.5, 2500, 3.25]),
        (["1'250.5", "12'000", "7"], [1250.5, 12000, 7]),
        (["7,200", "5,398", "4,239"], [7.2, 5.398, 4.239]),
        (["1.250.000", "2.500", "950"], [1250000, 2500, 950]),
        (["2024-03-01", "2024-03-02", "2024-03-05"], [0, 86400, 345600]),
        (["2024-03-31T01:59:59.5+01:00", "2024-03-31T03:00:00.25+02:00"], [0, 0.75]),
        (["03/04/2024", "13/04/2024"], [0, 864000]),
        (["03/04/2024 11:59 PM", "03/14/2024 12:00 AM"], [0, 777660]),
        (["03.04.2024", "04.04.2024"], [0, 86400]),
        (["1-Mar-24", "2-Apr-24"], [0, 32 * 86400]),
        (["12/31/68", "12/31/69"], [0, 365 * 86400]),
        (["Jan 2024", "Feb 2024"], [0, 31 * 86400]),
        (["0 days 23:00:00", "1 days 01:00:00"], [0, 7200]),
        (["0 days 00:00:00", "0 days 16:00:00", "0 days 00:00:00"], [0, 57600, 0]),
        (["0h 0m 0s", "0h 1m59s", "1d 2h", "1h 0.5s"], [0, 119, 93600, 3600.5]),
        (["1 234,5", "7,25"], [1234.5, 7.25]),
        (["23:59:58", "23:59:59", "00:00:01"], [0, 1, 3]),
    ],
)
def test_spellings_of_a_cell(cells, numbers):
    text = "name;y\n" + "".join(f"a;{cell}\n" for cell in cells)
    assert reading(text, names="y") == reading(text, keys_found(), "y") == ([approx(numbers)], "")


@pytest.mark.parametrize(
    ("cells", "told", "keys", "numbers"),
    [
        (["1.250", "2.500", "950", "12.000"], 'decimal: ","', {"decimal": ","}, [1250, 2500, 950, 12000]),
        (["1.251", "2.503"], 'decimal: ","', {"decimal": "."}, [1.251, 2.503]),
        (["1,250", "2.5"], 'decimal: "."', {"decimal": "."}, [1250, 2.5]),
        (["03/04/2024", "04/04/2024"], "dates: dmy or dates: mdy", {"dates": "mdy"}, [0, 31 * 86400]),
        (["20191231", "20200101"], "dates: ymd", {"dates": "ymd"}, [0, 86400]),
        (["20191231", "20200101"], "dates: none", {"dates": "none"}, [20191231, 20200101]),
        (["12:30", "12:45"], "hours:minutes", {}, [0, 900]),
        (["2.5 mV", "3 mV"], "the unit after", {}, [2.5, 3]),
    ],
)
def test_a_cell_that_could_mean_two_things(cells, told, keys, numbers):
    text = "n;y\n" + "".join(f"1;{cell}\n" for cell in cells)
    assert told in reading(text, names="y")[1] and reading(text, keys, "y")[0] == [numbers]


@pytest.mark.parametrize("cells", [["0m 0s", "60s"], ["20191231T2359", "20200101T000000"]])
def test_times_that_only_their_whole_column_shows(cells):
    assert reading("t,y\n" + "".join(f"{cell},1\n" for cell in cells), names="t") == ([[0, 60]], "")


def test_a_column_with_percents_has_the_sign_in_every_cell():
    assert "has no % sign" in reading("n;y\n1;25%\n2;50\n", names="y")[1]
    assert reading("n;y\n1;25%\n2;0\n", names="y") == ([[0.25, 0]], "")


@pytest.mark.parametrize("header", ["day t y", "t y"])
def test_a_time_takes_the_date_before_it(header):
    text = f"{header}\n2024-03-01 12:00:00 2.5\n2024-03-03 12:00:01 3.5\n"
    assert reading(text)[0] == [[0, 172801], Y[:2]]


def test_units_still_serve_as_names_and_yield_to_the_decks_own():
    text = "t,y\ns,V\n" + ROWS
    assert reading(text, names="sV")[0] == reading(text, constants={"s": 1})[0] == [T, Y]


def test_only_the_gaps_of_columns_in_use_drop_rows_and_the_count_is_told():
    text = "t,y,z\n1,2.5,NA\nNA,9,1\n2,3.5,1\n3,5.25,1\n9,NA,1\n4,7.75,NA\n"
    columns, told = reading(text, {"missing": "NA"}, constants={"top": "max(t)"}, subject_to=["top <= 4"])
    assert columns == [T, Y] and told.startswith("d.csv:3: 2 row(s) with a missing value")


def test_where_may_use_constants_and_spares_the_cells_that_it_leaves_out():
    text = "t,y\n0,off\n" + ROWS + "5,off\n6,1\n"
    constants = {"end": "max(t) - 2", "top": "max(y)"}
    assert reading(text, where="t > 0 and t <= end", constants=constants)[0] == [T, Y]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"where": "t > 9"}, "no row meets"),
        ({"where": "t > unused"}, "unused is a variable"),
        ({"where": "t"}, "needs a condition"),
        ({"minimize": "sum(u)"}, "the columns are t, y"),
        ({"minimize": "sum([1, 2, 3][t])"}, "at d.csv:5, the index"),
        ({"sigma": "y"}, "add least_squares"),
        ({"rows": "1..2"}, "belongs to the data"),
    ],
)
def test_errors(problem, message):
    assert message in reading("t,y\n" + ROWS, **problem)[1]


def test_files_are_stacked_by_their_headers_and_numbered():
    write("a.csv", "t,y\n2024-03-01,2.5\n2024-03-02,3.5\n"), write("b.csv", "y;t\n5,25;04.03.2024\n")
    columns, _ = reading("-", names=["file", "t", "y"], data=["a.csv", "b.csv"])
    assert columns == [[1, 1, 2], [0, 86400, 259200], Y[:3]]
    shown = centroid("try", "d.yaml").stdout
    assert "b.csv: header on line 1, data on lines 2..2, 1 rows kept, 0 dropped" in shown


def test_a_workbook(monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["nothing here"])
    sheet = book.create_sheet("Results")
    for row in (["Run 7"], [], ["t", "y\n(V)", "note"], *([datetime.date(2024, 3, t), t + 0.125] for t in T)):
        sheet.append(row)
    book.save("d.xlsx")
    assert reading(None, {"sheet": "Results"}) == (
        [[0, 86400, 172800, 259200], [1.125, 2.125, 3.125, 4.125]],
        "",
    )
    assert "did you mean Results" in reading(None, {"sheet": "Result"})[1]
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install '.[excel]'" in reading(None)[1]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("t,y\n12:58:00,1\n12:59:00,2\n1:00:00,4\n", "its clock goes back"),
        ("t,y,day\n12:00:00,1,2024-03-01\n13:00:00,2,2024-03-02\n", "with the dates in column 3"),
        ("t;x;y\n2024-03-01 10:00;1;10:20:00+01:00\n2024-03-02 10:00;2;10:30:00+01:00\n", "write (y + 1200)"),
        ("t,y\n1,2.5\n#2,3.5\n3,5\n", "d.csv:3: this line is taken for a comment"),
        ("# y against t\n1 2 3.5\n2 4 5.5\n", "this comment is read as the names"),
        ("s,t,y\n" + labelled("ABCD") + "Total (n=4),10,19\n", "a row of totals"),
        ("s,t,y\n" + labelled("ABCD") + ",2.5,4.75\n", "ends with the mean"),
        ("t,y\n1,low\n2,high\n3,low\n", "nor are most cells of its column"),
    ],
)
def test_a_doubt_is_told(text, told):
    assert told in reading(text)[1]


def test_files_with_other_units_are_told():
    data = [write("a.csv", "t (s),y\n" + ROWS), write("b.csv", "t (ms),y\n" + ROWS)]
    assert "b.csv: t has another unit than in a.csv" in reading("-", data=data)[1]


def test_a_formula_of_a_workbook_that_was_never_computed_is_no_empty_row():
    book = openpyxl.Workbook()
    for row in (["t", "y"], *zip(T, Y, strict=True), ["=A5+1", "=B5*2"]):
        book.active.append(row)
    book.save("d.xlsx")
    assert reading(None)[1].startswith("d.xlsx:6: column 1")


def test_try_prints_the_keys_that_read_a_file_with_no_guess():
    rows = [f"a;{day}/03/2024;{day},5\n" for day in range(10, 20)]
    text = "Tr\u00e4ger\ns;t;y\n" + "".join([*rows[:5], "Total;;9\n", *rows[5:], "\nEnd\n"])
    columns, told = reading(text.encode("cp1252"))
    keys = {"encoding": "cp1252", "separator": ";", "header": 2, "rows": ["3..7", "9..13"], "decimal": ","}
    assert keys_found() == keys | {"dates": "dmy"} and "[totals]" in told and "[code-page]" in told
    assert reading(text.encode("cp1252"), keys_found()) == (columns, "") and len(columns[0]) == 10


def test_all_columns_of_times_count_from_the_first_that_is_used():
    text = "t,y\n2024-03-01,2024-03-05\n2024-03-02,2024-03-09\n"
    assert reading(text) == ([[0, 86400], [4 * 86400, 8 * 86400]], "")
    assert reading(text, names="y")[0] == [[0, 4 * 86400]]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_the_first_visible_sheet_is_read_and_a_far_note_is_no_column():
    book = workbook(["t", "y"], [9, 9], [8, 8])
    book.active.sheet_state, sheet = "hidden", book.create_sheet("Shown")
    for row in (["t", "y"], *zip(T, Y, strict=True)):
        sheet.append(row)
    book.active, sheet["XFD50000"] = 1, "a note"
    book.save("d.xlsx")
    assert reading(None) == ([T, Y], "") and keys_found()["sheet"] == "Shown"
    assert len(sheet_lines(Path("d.xlsx").read_bytes(), None, True)[1]) == 5


@pytest.mark.parametrize("start", [datetime.datetime(2024, 3, 1, 10), datetime.timedelta(hours=30)])
@pytest.mark.parametrize("step", [250, 1_000_000])
def test_a_workbooks_times_keep_their_microseconds(start, step):
    workbook(["t", "y"], *([start + datetime.timedelta(microseconds=step * t), t] for t in T)).save("d.xlsx")
    assert reading(None)[0][0] == approx([1e-6 * step * t for t in range(4)], abs=2e-6 * (step < 1000))


@pytest.mark.parametrize(
    ("stored", "is_asked", "is_read"), [(0, True, False), (0, False, True), (7, True, True)]
)
def test_a_formula_that_its_writer_has_given_the_value_0_is_refused(stored, is_asked, is_read):
    book = workbook(["t", "y"], *([t, f"=A{t + 1}*2"] for t in T))
    book.calculation.fullCalcOnLoad = is_asked
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("d.xlsx", "w") as changed:
        for name in plain.namelist():
            changed.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % stored, plain.read(name)))
    columns, told = reading(None)
    assert columns == [T, [stored] * 4] if is_read else "formula has no stored value" in told


@pytest.mark.parametrize(
    ("days", "names", "last", "told"),
    [
        (["2024-03-14 00:00:00", "2024-03-16 00:00:00"], "t", 176400, ""),
        (["Thu 14.03.2024", "Sat 16.03.2024"], "t", 3600, "column 1 is not read as dates"),
        (["14. Mrz 24", "16. Mrz 24"], "t", 3600, "column 1 is not read as dates"),
        (["20240314", "20240316"], "t", 3600, "if it has them, set dates"),
        (["2024-03-14", "2024-03-16"], "d", 172800, "use column 2 alone"),
    ],
)
def test_days_and_times_in_two_columns(days, names, last, told):
    numbers, notes = reading(f"d;t;y\n{days[0]};08:00:00;1\n{days[1]};09:00:00;2\n", names=names)
    assert numbers == [[0, last]] and told in notes and bool(told) == bool(notes)
