"""Renew the shipped wine rules, the command reference, and the manual's output and pictures.

Given names such as tutorial-eeg.md, it renews only those pages.
A picture in docs/images is replaced when an example writes a file of the same name.
"""

import re
import shutil
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl

from examples.wine_table import wine_table
from fuzzyemo import FuzzyEmoWarning, FuzzyRuleClassifier, datasets, graph
from scripts.command_reference import write_command_reference
from scripts.doc_examples import PAGES, ROOT, with_fresh_output, working_folder

CREDIT = "Mined from the Wine data of Forina et al. (UCI), as scikit-learn ships it."


def ship_wine_rules(folder):
    wine_table().to_csv(folder / "wine.csv", index=False)
    data = datasets.for_mining(folder / "wine.csv", target="class")
    rules = FuzzyRuleClassifier().fit(data.X, data.y).rule_base_
    credited = replace(rules, provenance={"credit": CREDIT, **rules.provenance})
    credited.save(ROOT / "rulebases" / "wine.toml")
    graph(rules, ROOT / "docs" / "images" / "wine-row.svg", row=data.X.iloc[70])


def refresh(page, folder):
    text = page.read_text(encoding="utf-8")
    if "<!-- output" not in text:
        return
    page.write_text(with_fresh_output(text, folder), encoding="utf-8")
    for link in re.findall(r"!\[[^]]*\]\(([^)]+)\)", text):
        if (drawn := folder / Path(link).name).exists():
            shutil.copyfile(drawn, page.parent / link)
    print(page.relative_to(ROOT))


def main(names):
    mpl.use("agg")
    mpl.rcParams["savefig.dpi"] = 150
    warnings.simplefilter("ignore", FuzzyEmoWarning)
    if not names:
        write_command_reference()
        with tempfile.TemporaryDirectory() as scratch:
            ship_wine_rules(Path(scratch))
    for page in PAGES:
        if page.name in names or not names:
            with tempfile.TemporaryDirectory() as scratch:
                refresh(page, working_folder(Path(scratch), page.name))


if __name__ == "__main__":
    main(sys.argv[1:])
