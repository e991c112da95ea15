import pandas as pd
import pyarrow as pa
import pytest

from fuzzyemo.common.cells import csv_text


@pytest.mark.parametrize("dtype", [object, "string", "category", pd.ArrowDtype(pa.string())])
def test_formulas_are_defused_in_every_type_of_text(dtype):
    table = pd.DataFrame({"=a": pd.Series(["=1+1", "-3", "b"], dtype=dtype)})
    assert csv_text(table) == "'=a\n'=1+1\n-3\nb\n"
