import numpy as np
import pandas as pd
import pytest

from fuzzyemo import FuzzyEmoError, read_table
from fuzzyemo.features import write_window_table
from fuzzyemo.io.window_table import is_window_table, note_lost_recipe
from tests.io.table_helpers import noted, same

RECIPE = {"window": 4.0, "bands": {"alpha": [8.0, 13.0]}, "sets": ["entropy"]}


def windows(seed=0, recipe=RECIPE):
    values = np.random.default_rng(seed).random((2, 24))
    values[1, ::5] = np.nan
    frame = pd.DataFrame(
        {
            "subject": np.repeat(["01", "1", "NA"], 8),
            "trial": np.repeat(range(12), 2),
            "start": np.tile([0.0, 2.5], 12),
            "label": np.tile(["=1+1", "=1+1", "-", "-", "None", "None"], 4),
            "Fp1.alpha.power": values[0],
            "@eye.pupil": values[1],
        }
    )
    frame.attrs = {"recipe": recipe} if recipe else {}
    return frame


@pytest.mark.parametrize("name", ["w.csv", "w.TSV", "w.csv.gz", "w.parquet", "w.xlsx", "w"])
def test_a_window_table_comes_back_with_its_recipe(tmp_path, name):
    frame = windows()
    write_window_table(frame, tmp_path / name)
    again = read_table(tmp_path / name)
    pd.testing.assert_frame_equal(again, frame, check_exact="xlsx" not in name, rtol=1e-14)
    same(frame, windows())
    assert again.attrs == {"recipe": RECIPE}
    assert is_window_table(again)
    assert (tmp_path / f"{name}.recipe.toml").exists() == ("parquet" not in name)


def test_pandas_reads_the_table_and_a_spreadsheet_finds_no_formula(tmp_path):
    write_window_table(windows(), path := tmp_path / "w.csv")
    plain = pd.read_csv(path)
    assert plain.shape == (24, 6)
    assert (plain.label[0], plain.label[2], plain.columns[-1]) == ("'=1+1", "-", "'@eye.pupil")


@pytest.mark.parametrize(
    "edit",
    [
        lambda frame: frame[frame.trial > 5].iloc[::-1],
        lambda frame: frame.iloc[:, :-1].assign(label="x", age=3),
        lambda frame: frame.round(8),
    ],
)
def test_the_recipe_survives_edits_that_leave_the_features_as_they_were(tmp_path, edit):
    write_window_table(windows(), path := tmp_path / "w.csv")
    edit(pd.read_csv(path)).to_csv(path, index=False)
    assert read_table(path).attrs == {"recipe": RECIPE}


@pytest.mark.parametrize("other", [windows(seed=1), windows().iloc[:, :4]], ids=["values", "names"])
def test_a_sidecar_left_beside_another_table_is_not_believed(tmp_path, other):
    write_window_table(windows(), path := tmp_path / "w.csv")
    other.to_csv(path, index=False)
    assert not read_table(path).attrs


@pytest.mark.parametrize("content", [b"\xff", b"recipe = 1", b"format = 1\nsample = 2", b"["])
def test_a_damaged_sidecar_does_not_keep_the_table_from_opening(tmp_path, content):
    write_window_table(windows(), path := tmp_path / "w.csv")
    (tmp_path / "w.csv.recipe.toml").write_bytes(content)
    assert not read_table(path).attrs


def test_a_table_without_a_recipe_takes_the_old_sidecar_away(tmp_path):
    write_window_table(windows(), path := tmp_path / "w.csv")
    write_window_table(windows(recipe=None), path)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_pair(tmp_path, monkeypatch, fault):
    def fail(*_):
        yield "subject,tr"
        raise fault

    write_window_table(windows(), path := tmp_path / "w.csv")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr("fuzzyemo.features.saving._delimited", fail)
    with pytest.raises((FuzzyEmoError, KeyboardInterrupt)):
        write_window_table(windows(seed=1, recipe={"window": 1.0}), path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_errors_name_the_table_and_not_its_sidecar(tmp_path):
    with pytest.raises(FuzzyEmoError, match=r"w\.csv: the folder"):
        write_window_table(windows(), tmp_path / "absent" / "w.csv")
    with pytest.raises(FuzzyEmoError, match=r"w\.json: end the name in"):
        write_window_table(windows(), tmp_path / "w.json")


def test_only_a_table_of_features_is_said_to_have_lost_its_recipe():
    assert "recipe" in noted(note_lost_recipe, windows(recipe=None))[1]
    for frame in (windows(), windows(recipe=None).iloc[:, :4], windows(recipe=None).iloc[:, 1:]):
        assert not noted(note_lost_recipe, frame)[1]
