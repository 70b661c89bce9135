"""Columns of ids as Arrow arrays, with no Python object for a cell."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np

from .._native.dictionary import Dictionary
from .._native.leaves import Side
from .._native.render import string_column, value_column
from .._native.sorting import unique
from ..engine.batch import Batch
from ..engine.scalar.numeric import DECIMAL as EXACT_RANK
from ..engine.scalar.numeric import read_number
from ..extras import optional
from ..ids import Flags, Ids
from ..limits import exceeded, limit
from ..storage.threads import run_all
from .passes import Pass

# The types of ext/xsd.pxd.
_UNBOUND, _HARD, _INTEGER, _DECIMAL, _FLOAT, _DOUBLE, _BOOLEAN, _DATETIME, _DATE = -1, *range(1, 9)
_NO_ZONE = 10000
_MINUTE = 60_000_000
# From this many cells on, columns are made on several threads.
PARALLEL_CELLS = 1 << 15


def arrow_table(whole: Pass, batch: Batch, columns: Mapping[str, Ids], sources: str | None) -> Any:
    pa, dictionary = optional("pyarrow", "arrow"), whole.run.execution.dictionary
    jobs = {name: partial(typed_array, pa, dictionary, column) for name, column in columns.items()}
    if sources is not None:
        jobs[sources] = partial(_sources, pa, whole, batch.annotations_or_ones())
    if not jobs:
        return pa.table([pa.nulls(batch.size)], names=[""]).select([])
    parallel = len(jobs) > 1 and batch.size * len(jobs) >= PARALLEL_CELLS
    arrays = run_all(list(jobs.values())[::-1])[::-1] if parallel else [job() for job in jobs.values()]
    return pa.Table.from_arrays(arrays, names=list(jobs))


def pandas_frame(table: Callable[[], Any]) -> Any:
    """pandas has no decimal type of its own, so decimals become floats."""
    pandas, pa = optional("pandas", "pandas"), optional("pyarrow", "pandas")
    arrow = table()
    for at, field in enumerate(arrow.schema):
        if pa.types.is_decimal(field.type) and field.type.scale:
            arrow = arrow.set_column(at, field.name, arrow.column(at).cast(pa.string()).cast(pa.float64()))

    def dtype(kind: Any) -> Any:
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):
            return pandas.StringDtype("pyarrow")
        if pa.types.is_nested(kind) or pa.types.is_decimal(kind):
            return pandas.ArrowDtype(kind)
        return {pa.int64(): pandas.Int64Dtype(), pa.bool_(): pandas.BooleanDtype()}.get(kind)

    return arrow.to_pandas(types_mapper=dtype, date_as_object=False)


def polars_frame(table: Callable[[], Any]) -> Any:
    return optional("polars", "polars").from_arrow(table())


def write_parquet(table: Any, output: IO[bytes]) -> None:
    optional("pyarrow.parquet", "arrow").write_table(table, output)


def _validity(pa: Any, bound: Flags) -> Any:
    return None if bound.all() else pa.py_buffer(np.packbits(bound, bitorder="little"))


def _strings(pa: Any, dictionary: Dictionary, terms: Ids) -> Any:
    offsets, text = string_column(dictionary, terms)
    kind, width = (pa.string(), np.int32) if offsets[-1] < 1 << 31 else (pa.large_string(), np.int64)
    buffers = [_validity(pa, terms != 0), pa.py_buffer(offsets.astype(width, copy=False)), pa.py_buffer(text)]
    return pa.Array.from_buffers(kind, len(terms), buffers)


def _sources(pa: Any, whole: Pass, annotations: Ids) -> Any:
    found = whole.ledger.leaves(annotations, Side.SUPPORTING, as_sources=True, most=limit("QUERY_BYTES") // 64)
    if found is None:
        raise exceeded("QUERY_BYTES", "the memory that the rows' lists of sources need")
    names = _strings(pa, whole.run.execution.dictionary, found[1])
    if len(names) >= 1 << 31:
        return pa.LargeListArray.from_arrays(found[0], names)
    offsets = pa.py_buffer(found[0].astype(np.int32))
    return pa.Array.from_buffers(pa.list_(names.type), len(annotations), [None, offsets], children=[names])


def typed_array(pa: Any, dictionary: Dictionary, terms: Ids) -> Any:
    """A column has a type of its own if all its values fit one. Otherwise it is text."""
    values = value_column(dictionary, terms)
    typed = None if values is None else _typed(pa, dictionary, terms, *values)
    return _strings(pa, dictionary, terms) if typed is None else typed


def _typed(pa: Any, dictionary: Dictionary, terms: Ids, types: Ids, scales: Ids, numbers: Ids) -> Any:
    def array(kind: Any, data: Any) -> Any:
        return pa.Array.from_buffers(kind, len(terms), [_validity(pa, bound), pa.py_buffer(data)])

    bound = types != _UNBOUND
    present = set(np.bincount(types + 1)[1:].nonzero()[0].tolist())
    if present == {_INTEGER}:
        return array(pa.int64(), numbers)
    if present == {_BOOLEAN}:
        return array(pa.bool_(), np.packbits(numbers != 0, bitorder="little"))
    if present == {_DATE}:
        local = numbers + np.where(scales == _NO_ZONE, 0, scales) * _MINUTE
        return array(pa.date32(), (local // (1440 * _MINUTE)).astype(np.int32))
    if present == {_DATETIME}:
        unzoned = scales[bound] == _NO_ZONE
        if unzoned.any() and not unzoned.all():
            return None
        return array(pa.timestamp("us", None if unzoned.any() else "UTC"), numbers)
    if not present or max(present) > _DOUBLE:
        return None
    hard_ids = unique(terms[types == _HARD])
    hard = [term and read_number(term) for term in dictionary.decode_all(hard_ids)]
    if not all(hard):
        return None
    values = [each.value for each in hard if each]
    if max(present) < _FLOAT and all(each.rank <= EXACT_RANK for each in hard if each):
        places = [len(format(value, "f").partition(".")[2].rstrip("0")) for value in values]
        scale = max([int(scales[types == _DECIMAL].max(initial=0)), *places])
        with suppress(pa.ArrowInvalid, ValueError):  # more digits than Arrow has
            return _strings(pa, dictionary, terms).cast(pa.decimal128(38, scale))
        if not scale:  # such integers are names more often than amounts, and must not be rounded
            return None
    reals = np.where(types >= _FLOAT, numbers.view(np.float64), numbers / 10.0**scales)
    reals[types == _HARD] = np.array(list(map(float, values))).take(hard_ids.searchsorted(terms[types == _HARD]))
    return array(pa.float64(), reals)
