"""Columns of ids as Arrow arrays, with no Python object for a cell."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import IO, Any

import numpy as np

from .._native.columns import Layout, string_column, typed_column, value_column
from .._native.dictionary import Dictionary
from .._native.leaves import Side
from .._native.sorting import unique
from ..engine.batch import Batch
from ..engine.scalar.numeric import DECIMAL as EXACT_RANK
from ..engine.scalar.numeric import read_number
from ..extras import optional
from ..ids import KIND_SHIFT, Ids
from ..limits import exceeded, limit
from ..storage.threads import run_all, shares
from ..terms import TYPED
from .passes import Pass

# Some types of ext/xsd.pxd.
_HARD, _DECIMAL, _FLOAT = 1, 3, 4
# From this many cells on, columns are made on several threads.
PARALLEL_CELLS = 1 << 14


def arrow_table(whole: Pass, batch: Batch, names: list[str], annotated: bool) -> Any:
    """If `annotated`, the last of the names is for the sources."""
    pa, dictionary = optional("pyarrow", "arrow"), whole.run.execution.dictionary
    if not names:
        return pa.table([pa.nulls(batch.size)], names=[""]).select([])
    columns = batch.columns_of(whole.run.plan.columns)
    if batch.size * len(names) < PARALLEL_CELLS:
        arrays = [typed_array(pa, dictionary, column) for column in columns]
        if annotated:
            arrays.append(_sources(pa, whole, batch))
    else:
        pieces = [_pieces(pa, dictionary, column) for column in columns]
        pieces += [[partial(_sources, pa, whole, batch)]] * annotated
        made = iter(run_all([job for jobs in pieces for job in jobs][::-1])[::-1])  # the sources take longest
        arrays = [_joined(pa, list(islice(made, len(jobs)))) for jobs in pieces]
    return pa.Table.from_arrays(arrays, names=names)


def _pieces(pa: Any, dictionary: Dictionary, terms: Ids) -> list[Callable[[], Any]]:
    """A column that starts with anything but a typed literal is text, and so can be made in pieces."""
    if not 0 < terms.item(0) >> KIND_SHIFT < TYPED:
        return [partial(typed_array, pa, dictionary, terms)]
    return [partial(_strings, pa, dictionary, terms[a:b]) for a, b in shares(len(terms), PARALLEL_CELLS // 4)]


def _joined(pa: Any, arrays: list[Any]) -> Any:
    if any(each.type != arrays[0].type for each in arrays):
        arrays = [each.cast(pa.large_string()) for each in arrays]
    return pa.chunked_array(arrays)


def with_scores(table: Any, name: str, scores: list[Any]) -> Any:
    from .text import spell_score

    pa = optional("pyarrow", "arrow")
    try:
        return table.append_column(name, pa.array(scores))
    except (pa.ArrowException, OverflowError, TypeError):  # sets of sources, or huge counts
        return table.append_column(name, pa.array(list(map(spell_score, scores))))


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


@cache
def _type(pa: Any, layout: int, scale: int) -> Any:
    return {
        Layout.TEXT: pa.string(),
        Layout.LARGE_TEXT: pa.large_string(),
        Layout.INT64: pa.int64(),
        Layout.DECIMAL128: pa.decimal128(38, scale),
        Layout.FLOAT64: pa.float64(),
        Layout.BITS: pa.bool_(),
        Layout.DAYS: pa.date32(),
        Layout.LOCAL_MICROSECONDS: pa.timestamp("us"),
        Layout.UTC_MICROSECONDS: pa.timestamp("us", "UTC"),
    }[Layout(layout)]


def _strings(pa: Any, dictionary: Dictionary, terms: Ids) -> Any:
    # Arrow's pool keeps its memory, so a large column does not pay a page fault for each 4 KB.
    layout, _, buffers = string_column(dictionary, terms, pa.allocate_buffer)
    return pa.Array.from_buffers(_type(pa, layout, 0), len(terms), buffers)


def _sources(pa: Any, whole: Pass, batch: Batch) -> Any:
    most = limit("QUERY_BYTES") // 64
    found = whole.timed_ledger()[0].leaves(batch.annotations_or_ones(), Side.SUPPORTING, as_sources=True, most=most)
    if found is None:
        raise exceeded("QUERY_BYTES", "the memory that the rows' lists of sources need")
    names = _strings(pa, whole.run.execution.dictionary, found[1])
    if len(names) >= 1 << 31:
        return pa.LargeListArray.from_arrays(found[0], names)
    offsets = pa.py_buffer(found[0].astype(np.int32))
    return pa.Array.from_buffers(pa.list_(names.type), batch.size, [None, offsets], children=[names])


def typed_array(pa: Any, dictionary: Dictionary, terms: Ids) -> Any:
    """A column has a type of its own if all its values fit one. Otherwise it is text."""
    layout, scale, buffers = typed_column(dictionary, terms, pa.allocate_buffer)
    if buffers:
        return pa.Array.from_buffers(_type(pa, layout, scale), len(terms), buffers)
    numbers = _large_numbers(pa, dictionary, terms)
    return _strings(pa, dictionary, terms) if numbers is None else numbers


def _large_numbers(pa: Any, dictionary: Dictionary, terms: Ids) -> Any:
    """A column of numbers, and of literals that the kernels cannot read. None unless those are numbers too."""
    columns = value_column(dictionary, terms)
    assert columns is not None
    types, scales, numbers = columns
    hard_ids = unique(terms[types == _HARD])
    hard = [term and read_number(term) for term in dictionary.decode_all(hard_ids)]
    if not all(hard):
        return None
    values = [each.value for each in hard if each]
    if types.max() < _FLOAT and all(each.rank <= EXACT_RANK for each in hard if each):
        places = [len(format(value, "f").partition(".")[2].rstrip("0")) for value in values]
        scale = max([int(scales[types == _DECIMAL].max(initial=0)), *places])
        with suppress(pa.ArrowInvalid, ValueError):  # more digits than Arrow has
            return _strings(pa, dictionary, terms).cast(pa.decimal128(38, scale))
        if not scale:  # such integers are names more often than amounts, and must not be rounded
            return None
    reals = np.where(types >= _FLOAT, numbers.view(np.float64), numbers / 10.0**scales)
    reals[types == _HARD] = np.array(list(map(float, values))).take(hard_ids.searchsorted(terms[types == _HARD]))
    return pa.array(reals, mask=terms == 0)
