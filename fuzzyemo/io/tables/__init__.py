"""One way in for tables: CSV, TSV, Excel, Parquet, SPSS, Stata, ARFF and KEEL.

Each format's module turns the file's `Content` into a `RawTable` of cells. `frames` then decides
what each column holds, so that the same cells give the same table in every format.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
