"""An order of columns and categories that follows from the data, not from names or places.

Ties in the search and the draws of distillation go by position, so without this a renamed
category or a moved column would change the rules.
"""

from dataclasses import replace

import numpy as np

from fuzzyemo.common.arrays import Array, Floats
from fuzzyemo.mining.encoding.sample import Column, Sample, mix, value_bits


def canonical(sample: Sample) -> Sample:
    """The same sample, merged, with its categories, columns and rows in the order of hashes."""
    nominal = [at for at, c in enumerate(sample.columns) if c.categories and not c.ordered]
    targets = sample.target_hashes()
    # Integer sums, which do not depend on the order of their terms.
    counts = np.round(sample.counts / sample.counts.sum() * 2**40).astype(np.uint64)
    if np.all(sample.counts % 1 == 0):
        counts = sample.counts.astype(np.uint64)
    keys, rows = {}, targets.copy()
    for at, values in enumerate(sample.values):
        if at not in nominal:
            hashes = mix(value_bits(values) ^ targets)
            keys[at], rows = int(hashes @ counts), rows + hashes
    for at in nominal:
        codes = _codes(sample.values[at])
        rows = rows + mix(_sums(codes, targets * counts)[codes])
    columns, recoded = list(sample.columns), {}
    for at in nominal:
        sums = _sums(_codes(sample.values[at]), mix(rows) * counts)
        keys[at] = int(mix(sums).sum())
        columns[at], recoded[at] = _reordered(columns[at], sample.values[at], sums[1:])
    order = sorted(keys, key=lambda at: (keys[at], columns[at].name))
    values = sample.values[order]
    for at, codes in recoded.items():
        values[order.index(at)] = codes
    return replace(sample, columns=tuple(columns[at] for at in order), values=values).merged()


def _codes(values: Floats) -> Array:
    return np.nan_to_num(values + 1, nan=0).astype(np.int64)


def _sums(codes: Array, hashes: Array) -> Array:
    sums = np.zeros(codes.max() + 1, dtype=np.uint64)
    np.add.at(sums, codes, hashes)
    return sums


def _reordered(column: Column, values: Floats, keys: Array) -> tuple[Column, Floats]:
    names = column.categories or ()
    listed = len(names) - column.pooled
    order = np.arange(len(names))
    order[:listed] = np.argsort(np.pad(keys, (0, len(names)))[:listed], kind="stable")
    positions = np.concatenate([[np.nan], np.argsort(order)])
    return replace(column, categories=tuple(names[at] for at in order)), positions[_codes(values)]
