"""The contract that all estimators share."""

import copyreg
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array, as_array, number_within
from ._files import PathLike
from ._flags import Flag
from ._native import core
from ._plausibility import doubt_about, doubt_about_time
from ._stored import envelope, open_envelope

if TYPE_CHECKING:
    import pandas as pd

_STATE_FORMAT = "jointkin.state"
_STATE_VERSION = 1
_ENGINE_SETTINGS = ("rate", "streams", "threads")

Fields = dict[str, list[float]]
_Class = TypeVar("_Class", bound=type["Estimator"])


@dataclass(frozen=True, eq=False)
class Result:
    """One row per input row."""

    time: Array
    """The instant that each row describes, in s."""
    flags: NDArray[np.uint32]
    """Bits of `jointkin.Flag`."""

    def to_pandas(self) -> "pd.DataFrame":
        """A table with angles in degrees and units in its column names. Many streams get a `stream` column."""
        from ._export import to_pandas

        return to_pandas(self)

    def to_csv(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the table of `to_pandas`. A file that is not an earlier result is replaced only with `overwrite`."""
        from ._export import to_csv

        to_csv(self, path, overwrite)

    def to_mot(self, path: PathLike, *, model: str, side: str, overwrite: bool = False) -> None:
        """Write the joint angles for the "left" or "right" leg of OpenSim's "gait2392" or "rajagopal" model."""
        from ._export import to_mot

        to_mot(self, path, model, side, overwrite)


class Estimator(core.Estimator):
    """A subclass checks its parameters, and gives `update`, `run` and `smooth` their names and types."""

    _kind: ClassVar[str]
    _general_update: ClassVar[Callable[..., Any]]
    _OWN_ATTRIBUTES = ("_params", "_ports", "_warned")

    def __init__(self, rate: float, **params: Any) -> None:
        core.Estimator.__init__(self)
        self._params = {"rate": number_within("rate", rate, 0.01, 1e6, "Hz"), **params}
        Estimator.reset(self)

    @property
    def params(self) -> dict[str, Any]:
        """The keyword arguments that make an estimator like this one."""
        return dict(self._params)

    @property
    def delay(self) -> float:
        """Seconds by which `update` and `run` lag the input."""
        return self._delay()

    @property
    def flags(self) -> Any:
        """The last sample's `Flag`; with `streams`, an array of one per stream."""
        bits = self._flags()
        return np.array(bits, dtype=np.uint32) if self._params.get("streams") else Flag(bits[0])

    def reset(self) -> None:
        """Forget all samples, and keep the parameters."""
        rate, streams, threads = (self._params.get(name) for name in _ENGINE_SETTINGS)
        self._configure(self._kind, rate, streams or 0, threads or 1, self._core_params())  # type: ignore[arg-type]
        self._ports = self._input_ports()
        self._warned: set[str] = set()

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._params.items() if value is not None)
        return f"{type(self).__name__}({given})"

    def __reduce__(self) -> tuple[Any, ...]:
        attributes = {name: value for name, value in vars(self).items() if name not in self._OWN_ATTRIBUTES}
        contents = {"params": self.params, "state": self._save(), "attributes": attributes}
        return copyreg.__newobj__, (type(self),), envelope(_STATE_FORMAT, _STATE_VERSION) | contents  # type: ignore[attr-defined]

    def __setstate__(self, stored: dict[str, Any]) -> None:
        library_class: Any = next(base for base in type(self).__mro__ if "_kind" in vars(base))
        try:
            contents = open_envelope(stored, _STATE_FORMAT, _STATE_VERSION)
            library_class.__init__(self, **contents["params"])
            self._load(contents["state"])
            vars(self).update(contents["attributes"])
        except (ValueError, TypeError, KeyError) as error:
            raise ValueError(f"cannot restore this {self._kind}: {error!s:.200}") from None

    def _core_params(self) -> Fields:
        params = self._params | self._codes()
        return to_fields({name: value for name, value in params.items() if name not in _ENGINE_SETTINGS})

    def _codes(self) -> dict[str, object]:
        """Return what the core takes in place of the parameters that are not numbers. None leaves one out."""
        return {}

    def _convert(self, values: Sequence[object], rows: tuple[()] | tuple[None]) -> list[Array | None]:
        streams = (self._params["streams"],) if self._params.get("streams") else ()
        return [
            None if value is None and optional else as_array(name, value, streams + rows + tuple(shape))
            for (name, shape, optional), value in zip(self._ports, values, strict=True)
        ]

    def _update_with(self, values: Sequence[object], dt: object) -> Any:
        return self._update(self._convert(values, ()), None if dt is None else float(as_array("dt", dt, ())))

    def _doubts(self, named: dict[str, Array], seconds: float) -> dict[str, str | None]:
        """Return what seems wrong with the units of each input."""
        return {name: doubt_about(name, array, seconds) for name, array in named.items()}

    def _batch(self, values: Sequence[object], time: object) -> tuple[list[Array | None], int, Array | None]:
        """Return the arguments of `_run` and `_smooth`, having warned of implausible units."""
        arrays = self._convert(values, (None,))
        stamps = None if time is None else as_array("time", time, (None,))
        named = {port[0]: array for port, array in zip(self._ports, arrays, strict=True) if array is not None}
        lengths = {name: array.shape[1 if self._params.get("streams") else 0] for name, array in named.items()}
        if stamps is not None:
            lengths["time"] = len(stamps)
        first, rows = next(iter(lengths.items()))
        for name, length in lengths.items():
            if length != rows:
                raise ValueError(f"{name} has {length} rows and {first} has {rows}; equal lengths are needed")

        rate = self._params["rate"]
        doubts = self._doubts(named, rows / rate)
        if stamps is not None:
            doubts["time"] = doubt_about_time(stamps, rate)
        for name, doubt in doubts.items():
            quantity = name.rstrip("0123456789")
            if doubt and quantity not in self._warned:
                warnings.warn(doubt, stacklevel=3)
                self._warned.add(quantity)
        return arrays, rows, stamps


def to_fields(values: dict[str, Any]) -> Fields:
    return {name: np.ravel(value).astype(float).tolist() for name, value in values.items() if value is not None}


def native(cls: _Class) -> _Class:
    """Tie a class to the core's estimator of the same name, and put the fast call in front of its `update`.

    The Python method stays behind it, to convert unusual arguments and to explain wrong ones.
    """
    general = cls.update  # type: ignore[attr-defined]
    names = general.__code__.co_varnames[1 : general.__code__.co_argcount]
    required = len(names) - len(general.__defaults__)
    signature = ", ".join([*names[:required], *(f"{name}=None" for name in names[required:])])
    cls._kind = cls.__name__
    cls._general_update = general
    cls.update = core.make_fast_update(cls, f"update($self, /, {signature})\n--\n\n{general.__doc__}")  # type: ignore[attr-defined]
    cls.__module__ = "jointkin"  # pickles name the public path
    return cls
