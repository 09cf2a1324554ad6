import pytest

from fab.errors import InputError
from fab.inputs.table import read_columns


def read(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8-sig")
    return read_columns(tmp_path / "table.csv", ("x", "y"), "Save it again.").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "t,x,y\n0,1.5,-2\n1,3,4e-1\n",
        '\n"Y" , X\r\n-2, 1.5\r\n,\r\n  \r\n0.4, 3',
        "x;y\n1,5;-2\n3;0,4\n",
        "Run 7\n\n x  y\n 1,5  -2\n 3  0,4\n",
        "x\ty\n1.5\t-2\n3\t0.4\n",
    ],
)
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, text):
    assert read(tmp_path, text) == [[1.5, -2], [3, 0.4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no column x"),
        ("x\n1\n2\n", "only one column"),
        ("x,y\n1,2\n3\n", "line 3"),
        ('x,y\n"1,234",2\n', "line 2"),
    ],
)
def test_a_bad_table_names_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"{message}.*Save it again"):
        read(tmp_path, text)


@pytest.mark.parametrize("text", ["x\ty\n950\t1\n1,050\t2\n", "x;y\n0,5;1\n1.050;2\n"])
def test_a_mark_that_may_part_thousands_is_named(tmp_path, text):
    with pytest.raises(InputError, match=r"line 3 has '1.050'.*decimals or thousands"):
        read(tmp_path, text)
