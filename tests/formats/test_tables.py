"""Files of values and of facts, as spreadsheets save them."""

import pytest

from tripleprov import ParseError, Store
from tripleprov.formats.ratings import read_ratings

COPY = "copy(x, y, z) :- edge(x, y, z)."


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table.csv").write_text(content, "utf-8")
        return str(tmp_path / "table.csv")

    return save


def facts(path, program=COPY):
    with Store() as store:
        return sorted(store.datalog(program, facts={"edge": path})["copy"])


@pytest.mark.parametrize("content", ["trust,source\n0.5,x:a\n1,<x:b>", ",source,trust\n,x:a,0.5\n,x:b,1"])
def test_values_in_other_columns(saved, content):
    assert read_ratings(saved(content), {}) == {"x:a": 0.5, "x:b": 1}


def test_a_source_with_a_note_after_it_is_refused(saved):
    with pytest.raises(ParseError, match=r"line 3: .* is no IRI"):
        read_ratings(saved('x:a,1\n"x:b\nold",1'), {})


@pytest.mark.parametrize("cell", ["n/a", "NaN", "#DIV/0!", "3,5", "1,200", "1.200,50"])
@pytest.mark.parametrize(
    ("table", "line"), [("from;to;km\na;b;1\nb;c;{}", 3), ("a;b;{}\nb;c;1\nc;d;2", 1), ("a;b;1\nb;c;{}", 2)]
)
def test_one_spoiled_number_neither_makes_a_column_text_nor_a_line_a_header(saved, cell, table, line):
    with pytest.raises(ParseError, match="column 3 is no number") as caught:
        facts(saved(table.format(cell)))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("content", "line"), [("from,to,km\na,b,1\nTotal,,1", 3), ("Roads,,\nfrom,to,km\na,b,1", 1), ("a,b,1\nb,c,", 2)]
)
def test_a_total_a_title_or_a_gap_is_no_fact(saved, content, line):
    with pytest.raises(ParseError, match="is empty") as caught:
        facts(saved(content))
    assert caught.value.line == line


def test_such_cells_are_text_where_that_is_declared_or_plain(saved):
    declared = ".decl edge(x: symbol, y: symbol, z: symbol)\n" + COPY
    assert facts(saved("a;;1\nb;c;3,5"), declared) == [("a", "", "1"), ("b", "c", "3,5")]
    assert facts(saved("NA,1,1\nZA,2b,2\nBW,3,3")) == [("BW", "3", 3), ("NA", "1", 1), ("ZA", "2b", 2)]
