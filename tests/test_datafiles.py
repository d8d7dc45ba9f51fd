"""Parameters from CSV and Excel files: the values of a clean file, or an error that names the cause."""

import gzip
import zipfile
from datetime import date, datetime

import numpy as np
import polars as pl
import pytest

import saiteki as sk
from saiteki.datafiles import cells

PLANTS, MARKETS = ["Zürich", "San Diego"], ["New York", "Chicago"]
COST = [[2.5, 1700.25], [-1.8, 0.125]]
LONG = (
    "plant,market,cost\nZürich,New York,2.5\nZürich,Chicago,1700.25\nSan Diego,New York,-1.8\nSan Diego,Chicago,0.125\n"
)
WIDE = "plant,New York,Chicago\nZürich,2.5,1700.25\nSan Diego,-1.8,0.125\n"
TURNED = "market,San Diego,Zürich\nChicago,0.125,1700.25\nNew York,-1.8,2.5\n"


def german(text):
    return text.replace(",", ";").replace(".", ",").replace("1700", "1.700")


HABITS = {
    "clean": lambda text: text,
    "semicolons and decimal commas": german,
    "declared separator": lambda text: "sep=;\r\n" + german(text),
    "tabs": lambda text: text.replace(",", "\t"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "titles": lambda text: "Freight, by sea\nYear:,2024\n\n" + text,
    "title with a comma over semicolons": lambda text: "Kosten, 2024;;\n;;\n" + german(text),
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "blank columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "padding": lambda text: text.replace(",", " ,  ").replace("New York", "New\xa0York"),
    "quotes": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "upper-case header": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "units": lambda text: text.replace("\n", "\n,,$\n", 1),
    "no units": lambda text: text.replace("\n", "\n,,-\n", 1),
    "total and notes": lambda text: text + "Total,,99\n\nSource: our own books\n",
    "remarks": lambda text: text.replace("\n", ",checked\n").replace("checked", "Remarks", 1),
    "decomposed accents": lambda text: text.replace("ü", "u\u0308"),
    "end-of-file mark": lambda text: text + "\x1a",
}


def index(named=True):
    return tuple(
        sk.Element(value=own, name=name if named else None) for own, name in [(PLANTS, "plant"), (MARKETS, "market")]
    )


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def save(merged=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cells_range in merged:
                sheet.merge_cells(cells_range)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return save


def rows_of(text):
    return [[float(cell) if cell[-1].isdigit() else cell for cell in line.split(",")] for line in text.splitlines()]


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_changes_nothing(habit, saved):
    for text in (LONG, WIDE, TURNED):
        for named in (True, False):
            assert sk.Parameter(index(named), saved(HABITS[habit](text))).value.tolist() == COST


@pytest.mark.parametrize("habit", sorted(set(HABITS) - {"upper-case header", "remarks"}))
def test_a_frame_is_that_of_the_clean_file(habit, saved):
    assert sk.DataFile(saved(HABITS[habit](LONG))).frame().equals(pl.read_csv(LONG.encode()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_western_encodings(encoding, saved):
    assert sk.Parameter(index(), saved(german(LONG), encoding)).value.tolist() == COST


def test_the_index_settles_an_ambiguous_encoding_and_otherwise_it_is_announced(saved):
    path = saved("需要表\n工場,需要\n東京,１２\n大阪,▲3\n", "cp932")
    assert sk.Parameter(sk.Element(value=["大阪", "東京"]), path).value.tolist() == [-3, 12]
    with pytest.warns(sk.SaitekiWarning, match="ambiguous.*Shift_JIS.*encoding="):
        assert sk.DataFile(path)["工場"].to_list() == ["東京", "大阪"]
    assert sk.DataFile(path, encoding="shift_jis").columns == ["工場", "需要"]
    with pytest.warns(sk.SaitekiWarning, match="Windows-1252"):
        assert sk.DataFile(saved(LONG, "cp1252"))["plant"][0] == "Zürich"
    russian, city = saved("a,b\nОмск,1\n", "cp1251"), sk.Element(value=["Омск"])
    with pytest.raises(sk.FileError, match="was read as .*encoding="):
        sk.Parameter(city, russian)
    assert sk.Parameter(city, sk.DataFile(russian, encoding="cp1251")).value.tolist() == [1]


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1 234,5": 1234.5, "1'234.5": 1234.5, "1,234,567": 1234567, "12,34,567.5": 1234567.5, "0,125": 0.125,
        "(12.5)": -12.5, "12,5-": -12.5, "−3": -3, "$1,200.50": 1200.5, "3,5 €": 3.5, "12.5%": 0.125,
        "1,5E-03": 0.0015, ".5": 0.5, "TRUE": 1, "-Inf": -np.inf,
    }.items(),
)  # fmt: skip
def test_spellings_of_numbers(text, value):
    assert cells.number(text, None, ";") == value


@pytest.mark.parametrize("text", ["1,2,3", "1 2", "1_000", "12²", "--1", "1.2.2024", "1e", "0x10"])
def test_what_is_no_number(text):
    assert not cells.readings(text)


def test_a_number_with_two_readings_needs_a_neighbour_or_an_option(saved):
    i = sk.Element(value=["a", "b"])
    path = saved("name;size\na;1.234\nb;7\n")
    with pytest.raises(sk.FileError, match=r"line 2, column 2: '1.234' may be 1.234 or 1234.*decimal="):
        sk.Parameter(i, path)
    assert sk.Parameter(i, sk.DataFile(path, decimal=",")).value[0] == 1234
    assert sk.Parameter(i, saved("name;size\na;1.234\nb;7,5\n")).value[0] == 1234
    assert sk.Parameter(i, saved("name;size\na;1.234\nb;7.5\n")).value[0] == 1.234
    assert sk.Parameter(i, saved("name,size\na,1.234\nb,7\n")).value[0] == 1.234


def test_labels_take_the_type_of_the_index(saved):
    path = saved("code,2023,2024\n007,1,2\n7,3,4\n")
    codes, years = sk.Element(value=sk.DataFile(path)["code"]), sk.Element(value=[2024, 2023])
    assert sk.Parameter((codes, years), path).value.tolist() == [[2, 1], [4, 3]]
    days = sk.Element(value=[date(2024, 1, 2), date(2024, 2, 1)])
    assert sk.Parameter(days, saved("day;n\n01.02.2024;5\n2024/1/2;6\n")).value.tolist() == [6, 5]
    path = saved("day,n\n01/02/2024,5\n02/01/2024,6\n")
    with pytest.raises(sk.FileError, match="may be 2024-01-02 or 2024-02-01.*day_first"):
        sk.Parameter(days, path)
    assert sk.Parameter(days, sk.DataFile(path, day_first=True)).value.tolist() == [6, 5]


def test_numeric_labels_do_not_confuse_the_layout(saved):
    i, j = sk.Element(value=[1, 2]), sk.Element(value=[1, 2])
    for text in [",1,2\n1,1,2\n2,3,4\n", "from,1,2\n1,1,2\n2,3,4\n", "1,1,1\n1,2,2\n2,1,3\n2,2,4\n"]:
        assert sk.Parameter((i, j), saved(text)).value.tolist() == [[1, 2], [3, 4]]
    assert sk.Parameter((i, i), saved("a,b,c\n2,1,3\n1,2,2\n"), default=0).value.tolist() == [[0, 2], [3, 0]]
    for text in ["1,2\n2,1\n", "id,size\n1,2\n2,1\n", ",id,size\n0,1,2\n1,2,1\n", "Year,2024\nid,size\n1,2\n2,1\n"]:
        assert sk.Parameter(i, saved(text), default=0).value.tolist() == [2, 1]


def test_columns_by_name_labels_as_values_and_narrowed_indices(saved):
    path = saved("home,low,job,high\nb,1,x,5\na,2,y,6\n")
    job = sk.Element(value=["x", "y"], name="job")
    assert sk.Parameter(job, str(path), name="high").value.tolist() == [5, 6]
    assert sk.Parameter(job, path, column="home").value.tolist() == ["b", "a"]
    assert sk.Variable(job, lb=sk.Parameter(job, path, column="Low"))["y"].lb == 2
    with pytest.raises(sk.FileError, match="any of 'low', 'high': choose with column="):
        sk.Parameter(job, path)
    t = sk.Element(value=[1, 2, 3])
    assert sk.Parameter(t >= 2, saved("t,n\n1,?\n2,5\n3,6\n")).value.tolist() == [5, 6]
    assert sk.Parameter(value=saved("rate,years\n0.05,10\n"), column="years").value == 10
    assert sk.Parameter(job, saved("y,x\n1,2\n")).value.tolist() == [2, 1]
    arcs = sk.Element(value=[("a", "b"), ("b", "a")])
    assert sk.Parameter(arcs, saved(",a,b\na,,1\nb,2,-\n")).value.tolist() == [1, 2]
    assert sk.Parameter(index(), saved(gzip.compress(WIDE.encode()), name="a.csv.gz")).value.tolist() == COST


def test_the_first_row_of_a_table_without_a_header_is_never_lost(saved):
    job = sk.Element(value=["x", "y"])
    assert sk.Parameter(job, saved("x,north\ny,south\n"), default="west").value.tolist() == ["north", "south"]
    path = saved("z,2024\ny,2\n")
    with pytest.raises(sk.FileError, match="line 1: this row may be a header.*header=1"):
        sk.Parameter(job, path, default=0)
    assert sk.Parameter(job, sk.DataFile(path, header=1), default=0).value.tolist() == [0, 2]


def test_durations_by_mode(saved):
    path = saved("job;mode;days\ndig;slow;4\ndig;fast;2\n")
    job, mode = (sk.Element(value=sk.DataFile(path)[name]) for name in ("job", "mode"))
    p = sk.Problem()
    p += sk.CompletionTime(sk.Activity(job, path, mode))
    assert p.solve().objective == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("2.5", "2,5"), "line 2, column 4: '5' has no heading.*needs quotes"),
        (LONG.replace("2.5", "about 2"), "line 2, column 3: 'about 2' is not a number"),
        (LONG.replace("Zürich,New", "Zurich,New"), "line 2, column 1: 'Zurich' is not a label.*'Zürich' meant"),
        (LONG.replace("Zürich,Chi", ",Chi"), "line 3, column 1: the label of 'plant' is empty"),
        (LONG + "Zürich,Chicago,1\n", "data.csv: .*'Chicago'.* more than once"),
        (WIDE.replace("Chicago", "Chicgo"), "line 1, column 3: 'Chicgo' is not a label of 'market'"),
        (german(LONG).replace("2,5", "2.5"), "line 3, column 3: .*decimal mark '.'"),
        (LONG.replace("0.125", '"0.125'), "line 5: a quote opens here"),
        (LONG[:-10], "line 5: .*cut short"),
        (LONG.encode() + b"\xff" + "äöüß".encode(), "line 6: .*damaged character"),
        ("plant,market,cost\n", "no rows"),
        ("", "it is empty"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04junk", "damaged"),
        (b"\x1f\x8bjunk", "data.csv: "),
    ],
)
def test_a_fault_is_named_even_with_a_default(content, message, saved):
    with pytest.raises(sk.SaitekiError, match=message):
        sk.Parameter(index(), saved(content), default=0)


def test_missing_values_files_and_options(saved, tmp_path):
    path = saved(LONG.replace("2.5", "n/a"))
    with pytest.raises(sk.FileError, match="line 2, column 3: the value is missing") as caught:
        sk.Parameter(index(), path)
    assert (caught.value.path, caught.value.line) == (str(path), 2)
    assert sk.Parameter(index(), path, default=9).value[0, 0] == 9
    with pytest.raises(sk.FileError, match="none.csv: No such file"):
        sk.Parameter(index(), str(tmp_path / "none.csv"))
    for options in [{"decimal": ";"}, {"encoding": "zip"}, {"separator": ";;"}, {"header": 0}]:
        with pytest.raises(sk.OptionError, match=next(iter(options))):
            sk.DataFile(path, **options)
    odd = sk.DataFile(saved("a:b:c\nd:e:f\n" + WIDE.replace(",", ":")), separator=":", header=3)
    assert sk.Parameter(index(), odd).value.tolist() == COST


def test_workbooks(workbook):
    for text in (LONG, WIDE, TURNED):
        rows = [["Freight"], [], *([None, *row] for row in rows_of(text)), [], ["by sea"]]
        assert sk.Parameter(index(), workbook(cover=[["Read me"]], data=rows)).value.tolist() == COST
    assert sk.Parameter(index(), workbook(["A2:A3", "A4:A5"], data=rows_of(LONG))).value.tolist() == COST
    path = workbook(days=[["day", "n"], [datetime(2024, 3, 1), 1], [date(2024, 3, 2), True]])
    assert sk.DataFile(path).frame().rows() == [(date(2024, 3, 1), 1), (date(2024, 3, 2), 1)]


def test_sheets_are_chosen_and_never_guessed(workbook):
    path = workbook(Old=rows_of(WIDE.replace("2.5", "9")), Cost=rows_of(WIDE))
    with pytest.raises(sk.FileError, match="sheets 'Old', 'Cost'.*sheet="):
        sk.Parameter(index(), path)
    assert sk.Parameter(index(), path, name="cost").value.tolist() == COST
    assert [sk.Parameter(index(), sk.DataFile(path, sheet=sheet)).value[0, 0] for sheet in ("old", 2)] == [9, 2.5]


@pytest.mark.parametrize(
    ("cell", "message"), [("=1+1", "formula has no stored value"), ("#REF!", "error #REF!"), (date(2024, 5, 2), "date")]
)
def test_a_cell_without_a_number_is_named(cell, message, workbook):
    rows = rows_of(WIDE)
    rows[2][1] = cell
    with pytest.raises(sk.FileError, match=f"sheet 'data', cell B3: .*{message}"):
        sk.Parameter(index(), workbook(data=rows), default=0)


def test_an_old_workbook(tmp_path):
    pytest.importorskip("xlrd")
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for row, own in enumerate(rows_of(WIDE), 2):
        for column, cell in enumerate(own):
            sheet.write(row, column, cell)
    book.save(tmp_path / "data.xls")
    assert sk.Parameter(index(), tmp_path / "data.xls").value.tolist() == COST


def with_sheet(path, xml):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": xml}).items():
            new.writestr(name, content)
    return path


def test_phonetic_readings_and_declared_sizes_are_ignored(workbook):
    label = "<c t='inlineStr'><is><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></is></c>"
    xml = f"<worksheet><dimension ref='A1:XFD1048576'/><row>{label}<c><f>1+1</f><v>2</v></c></row></worksheet>"
    assert sk.Parameter(sk.Element(value=["東京"]), with_sheet(workbook(data=[]), xml)).value.tolist() == [2]


def test_limits(saved, workbook):
    for xml, message in [
        (" " * 60_000_000, "unpacks to more than"),
        ("<a>" * 100, "nested deeper"),
        ("<a>" + "x" * 5_000_000, "text is beyond the limit"),
        ("<a>" + "<row><c r='XFD1'><v>1</v></c></row>" * 400, "5,000,000 cells"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", "document type"),
    ]:
        with pytest.raises(sk.FileError, match=message):
            sk.DataFile(with_sheet(workbook(data=[]), xml)).frame()
    for content, message in [
        (gzip.compress(b"a" * (1 << 20)) * 129, "128 MiB"),
        ("a,b\n" + "1,2\n" * 2_600_000, "5,000,000 cells"),
        ("a" * 5_000_000, "line 1: .*longer than the limit"),
        ("a," * 20_000, "16,384 columns"),
    ]:
        with pytest.raises(sk.FileError, match=message):
            sk.DataFile(saved(content)).frame()


def test_damage_never_raises_anything_else(saved, workbook):
    random = np.random.default_rng(0)
    pieces = [",", ";", "\n", '"', "1", "1,5", "Zürich", "Chicago", "plant", "market", "Total", "# ", "", "x"]
    contents = ["".join(random.choice(pieces, random.integers(1, 30))).encode() for _ in range(200)]
    for whole in (LONG.encode(), german(WIDE).encode(), workbook(data=rows_of(WIDE)).read_bytes()):
        for _ in range(50):
            damaged = bytearray(whole)
            damaged[random.integers(len(whole))] = random.integers(128)
            contents.append(bytes(damaged))
    refused = 0
    for content in contents:
        file = sk.DataFile(saved(content))
        for read in (file.frame, lambda: sk.Parameter(index(), file), lambda: sk.Parameter(index(False)[0], file)):  # noqa: B023
            try:
                read()
            except (sk.SaitekiError, sk.SaitekiWarning):
                refused += 1
    assert refused > len(contents)
