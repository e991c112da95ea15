"""Remake the picture of the report in the README: python -m scripts.report_picture."""

import io
import shutil

from PIL import Image

from examples.tumour_table import tumour_table
from fuzzyemo import FuzzyRuleClassifier, report
from scripts.browser import PROGRAMS, chromium
from scripts.doc_examples import ROOT

# The picture shows the summary, the rules and the first row of curves, and nothing between them.
_CROP = """
body { padding: 1.6rem 2rem 1.4rem; }
nav ~ main > :not(#rules, #variables), footer, #rules > :not(table), #variables > :not(.grid),
#variables > .grid ~ .grid, article:nth-child(n + 4) { display: none; }
nav { margin-bottom: 0.4rem; }
"""


def remake_report_picture(path=ROOT / "docs" / "images" / "report.png"):
    """Mine the rules that the README shows, and photograph their report."""
    X = tumour_table()
    y = X.pop("diagnosis")
    model = FuzzyRuleClassifier(max_rules=5, max_conditions=1, focus="malignant").fit(X, y)
    with chromium(next(filter(None, map(shutil.which, PROGRAMS)))) as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 600}, device_scale_factor=1.5)
        page.set_content(report(model, X, y, table_name="tumours.csv"))
        page.add_style_tag(content=_CROP)
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    remake_report_picture()
