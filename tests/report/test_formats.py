import csv
import io
import json
import re

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.report.formats import as_csv, as_json, as_latex, as_text


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "\tx"])
def test_a_spreadsheet_runs_no_name_and_numbers_stay_numbers(name):
    rows = list(csv.reader(io.StringIO(as_csv(pl.DataFrame({name: [name], "d": [-0.5]})))))
    assert rows == [[f"'{name}", "d"], [f"'{name}", "-0.5"]]


def test_latex_spells_out_markup():
    assert r"\textless{}b\textgreater{}=1+1 \& 5\% & 0.2500 \\" in as_latex(
        pl.DataFrame({"name": ["<b>=1+1 & 5%"], "area": [0.25]})
    )


@given(st.text(), st.floats())
def test_any_name_stays_one_cell(name, number):
    table = pl.DataFrame({"name": [name], "value": [number]})
    assert json.loads(as_json(table), parse_constant=pytest.fail)[0]["name"] == name
    assert [line.isprintable() for line in as_text(table).split("\n")] == [True] * 3
    row = as_latex(table).split("\n")[6]
    assert row.isascii()
    assert len(re.findall(r"(?<!\\)&", row)) == 1
    assert not re.search(r"(?<!\\)[%#_~^]", row)
