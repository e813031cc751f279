"""Tables for pandas, which is imported only when one is asked for."""

from __future__ import annotations

import io
from collections.abc import Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from pandas import DataFrame


def import_pandas() -> ModuleType:
    try:
        import pandas
    except ImportError as error:
        advice = 'install it with `pip install pandas`, or use to_dict() or format="csv"'
        raise ImportError(f"a DataFrame needs pandas: {advice}") from error
    return pandas


def from_csv(text: str, **how: Any) -> DataFrame:
    pandas = import_pandas()
    # Only an empty cell is missing: a node may well be called "NA".
    exactly: dict[str, Any] = {"keep_default_na": False, "na_values": [""]}
    if [int(part) for part in pandas.__version__.split(".")[:2]] < [3, 1]:
        # Later versions keep the last digit unasked, and warn of this option.
        exactly["float_precision"] = "round_trip"
    return cast("DataFrame", pandas.read_csv(io.StringIO(text), **exactly, **how))


def from_rows(index: str, rows: Mapping[Any, Mapping[str, Any]]) -> DataFrame:
    pandas = import_pandas()
    return cast("DataFrame", pandas.DataFrame(list(rows.values()), index=pandas.Index(list(rows), name=index)))
