"""From one table's columns to signals in the file's units, and from signals to a Recording."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from . import _infer
from ._clocks import Timing
from ._formats import Source, interpret
from ._header import Column, Header
from ._names import BY_UNIT
from ._parts import Part
from ._reading import Options, note_guesses
from ._recording import Floats, Origin, Recording
from ._rows import keep_one_sensor
from ._sensors import INCREMENTS, axes, has_rows_by_sensor
from ._table import Table
from ._units import GRAVITY, USUAL, factor, option


@dataclass(frozen=True)
class Signal:
    values: Floats  # (n, 3)
    units: tuple[str, ...] = ("",) * 3  # of each axis; empty where none is stated
    source: str = ""  # of the units: the header, the format or the increments
    sign: float = 1.0  # -1 for an accelerometer that reads downward at rest


@dataclass(frozen=True)
class Sampled:
    format: str
    timing: Timing
    signals: Mapping[str, Signal]  # by quantity
    label: str = ""
    guesses: list[str] = field(default_factory=list)


def whole_imu(part: Part, header: Header, options: Options, notes: list[str]) -> Sampled:
    """Acceleration and angular velocity from their own columns, else from their increments."""
    if header.holding("free acc") and header.holding("gravity") and not header.holding("acc", "dv"):
        return _with_gravity_added(part, header, options, notes)
    columns = {
        quantity: axes(header, increment if header.holding(increment) and not header.holding(quantity) else quantity)
        for quantity, increment in INCREMENTS.items()
    }
    with contextlib.suppress(ValueError):  # the magnetometer is optional
        columns["mag"] = axes(header, "mag")
    for quantity in INCREMENTS:
        if (first := columns[quantity][0]).meaning.rank == BY_UNIT:
            notes.append(f"{first.name!r} and its like are read as {quantity}, judging by their unit")
    return sampled(part, header, columns, options, notes)


def _with_gravity_added(part: Part, header: Header, options: Options, notes: list[str]) -> Sampled:
    """A phone's table of acceleration without gravity, and of gravity."""
    columns = {"acc": axes(header, "free acc"), "gravity": axes(header, "gravity"), "gyr": axes(header, "gyr")}
    if options.acc_unit is None:
        raise ValueError(
            "gravity has columns of its own, and its sign differs between phones; "
            f"give {option('acc_unit')}: m/s^2 for Android, -m/s^2 or -g for iOS"
        )
    imu = sampled(part, header, columns, options, notes)
    acc, gravity = imu.signals["acc"], imu.signals["gravity"]
    return replace(imu, signals={"acc": replace(acc, values=acc.values + gravity.values), "gyr": imu.signals["gyr"]})


def sampled(
    part: Part, header: Header, columns: Mapping[str, list[Column]], options: Options, notes: list[str]
) -> Sampled:
    """The rows that have a time."""
    devices = header.holding("device") if has_rows_by_sensor(header) else []
    measured = [each for own in columns.values() for each in own]
    table = Table(part.blocks(), header, header.clocks + devices + measured, notes)
    label = keep_one_sensor(table, header, options.sensor) if devices else ""
    raw = {quantity: table.vectors(own) for quantity, own in columns.items()}
    needed = [quantity for quantity in raw if quantity != "mag"] or ["mag"]
    _require_a_whole_row([column for each in needed for column in columns[each]], [raw[each] for each in needed])

    source = Source(header, table, raw[needed[-1]], options, notes, [], part.registers)
    reading = interpret(source)
    rows = source.stamped_rows(reading.timing)
    signals = {}
    for quantity, own in columns.items():
        values = raw[quantity][rows]
        named = next((column.meaning.unit for column in own if column.meaning.unit), "")
        if own[0].meaning.quantity in INCREMENTS.values():
            signals[quantity] = _from_increments(values, reading.timing.rate)
        elif named:
            signals[quantity] = Signal(values, tuple(column.meaning.unit or named for column in own), "the header")
        else:
            signals[quantity] = Signal(values, (reading.units.get(quantity, ""),) * 3, "the format")
    timing = replace(reading.timing, time=reading.timing.time[rows])
    return Sampled(reading.format, timing, signals, label, source.guesses)


def recording(imu: Sampled, options: Options, notes: list[str]) -> Recording:
    """In SI, by the units of the options, else the file, else the data."""
    acc, gyr, rate = imu.signals["acc"].values, imu.signals["gyr"].values, imu.timing.rate
    force = _infer.calm_force(acc, gyr)
    guesses, si, said = imu.guesses.copy(), {}, {}
    for quantity in USUAL:
        signal = _as_asked(quantity, imu.signals[quantity], options, notes)
        if not signal.units[0]:
            unit = _infer.acc_unit(acc, force, rate) if quantity == "acc" else _infer.gyr_unit(gyr, acc, rate)
            guesses.append(f"{quantity} in {unit}")
            signal = replace(signal, units=(unit,) * 3, source="the data, as none is stated")
        scale = _factors(quantity, signal)
        if quantity == "acc":
            _require_gravity(force * scale.mean())
        si[quantity] = signal.values if signal.sign > 0 and (scale == 1).all() else signal.values * signal.sign * scale
        said[quantity] = f"{signal.units[0]}{' reversed' * (signal.sign < 0)}, from {signal.source}"
    note_guesses(guesses, notes)
    if (mag := imu.signals.get("mag")) and (np.abs(mag.values) > 0).any():
        scales = [factor("mag", unit) for unit in mag.units]
        si["mag"] = mag.values * [scale or 1.0 for scale in scales]
        said["mag"] = f"{mag.units[0]}, from {mag.source}" if scales[0] else "the file's own scale"
    origin = Origin(imu.format, imu.label, said)
    return Recording(
        imu.timing.time, rate, si["gyr"], si["acc"], si.get("mag"), _clock=imu.timing.clock, _origin=origin
    )


def _require_a_whole_row(columns: list[Column], signals: list[Floats]) -> None:
    for rows in (slice(100), slice(None)):
        known = np.isfinite(np.hstack([values[rows] for values in signals]))
        if known.all(axis=1).any():
            return
    empty = [column.name for column, filled in zip(columns, known.T, strict=True) if not filled.any()]
    what = f"{empty[0]!r} is empty" if empty else "no row is complete"
    raise ValueError(f"{what}; export all axes of the accelerometer and the gyroscope, one sample a row")


def _from_increments(values: Floats, rate: float) -> Signal:
    """The mean rate over one period, from a change of velocity in m/s or the quaternion of a turn."""
    if values.shape[1] == 3:
        return Signal(values * rate, ("m/s^2",) * 3, "the increments")
    scalar, vector = values[:, :1], values[:, 1:]
    sine = np.linalg.norm(vector, axis=1, keepdims=True)
    length = np.hypot(scalar, sine)
    sound = np.abs(length - 1) < 0.01
    if 2 * sound.sum() < (length > 0).sum():
        raise ValueError("the orientation increments (dq) are no unit quaternions; export the recording again")
    turn = 2 * np.arctan2(sine, np.abs(scalar)) * np.copysign(1, scalar) * vector / np.where(sine > 0, sine, 1)
    return Signal(np.where(sound | (length == 0), turn * rate, np.nan), ("rad/s",) * 3, "the increments")


def _as_asked(quantity: str, signal: Signal, options: Options, notes: list[str]) -> Signal:
    given, named = options.unit(quantity), signal.units[0]
    if given is None:
        return signal
    if signal.source == "the increments":
        notes.append(f"{option(f'{quantity}_unit')} is not used, as the file holds increments")
        return signal
    if named and factor(quantity, named) not in (None, factor(quantity, given)):
        notes.append(f"{quantity} is read in {given} as asked, although the file is in {named}")
    return Signal(signal.values, (given.lstrip("-− "),) * 3, "the option", min(signal.sign, options.sign(quantity)))


def _factors(quantity: str, signal: Signal) -> Floats:
    factors = [factor(quantity, unit) for unit in signal.units]
    if None in factors:
        raise ValueError(
            f"{quantity} is in {signal.units[factors.index(None)]!r}, which is not a known unit; "
            f"export calibrated data, or give {option(f'{quantity}_unit')}: {USUAL[quantity]}"
        )
    return np.array(factors, dtype=np.float64)


def _require_gravity(force: float) -> None:
    reads = f"the accelerometer reads {force:.3g} m/s^2 when calm, where gravity is 9.81"
    if force < 0.4 * GRAVITY:
        raise ValueError(
            f"{reads}; if gravity was removed export the total acceleration, else set {option('acc_unit')}"
        )
    if force > 5 * GRAVITY:
        raise ValueError(f"{reads}; export calibrated data, or set {option('acc_unit')}")
