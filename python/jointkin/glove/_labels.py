"""The grips' labels, which are whole numbers or text, and their names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNKNOWN = -1
"""The label of a posture that is no known grip, whether the other labels are numbers or text."""

GRIPS = ("tip pinch", "pulp pinch", "chuck grip", "hook grip", "span grasp", "power grasp", "key pinch", "flat hand")
"""The default names of the labels 0 to 7."""

Label = int | str
Names = Mapping[Any, str] | Sequence[str] | None


def as_labels(name: str, value: object) -> list[Label]:
    array = np.asarray(value, dtype=None if hasattr(value, "dtype") else object)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; (n,) is needed, one label a row")
    if array.dtype.kind in "iuU":
        return list(array.tolist())
    labels = [_label(name, item) for item in array.tolist()]
    if len({type(label) for label in set(labels) - {UNKNOWN}}) > 1:
        raise ValueError(f"{name} mixes numbers and text; one kind is needed")
    return labels


def label_array(labels: Sequence[Label]) -> NDArray[Any]:
    return np.array(labels, dtype=object if any(isinstance(label, str) for label in labels) else np.int64)


def labels_at(labels: Sequence[Label], places: NDArray[np.float64]) -> NDArray[Any]:
    """Labels that are numbers take over the memory of `places`."""
    table, block = label_array(labels), 2**14
    found = np.empty(len(places), object) if table.dtype == object else places.view(np.int64)
    for start in range(0, len(places), block):
        found[start : start + block] = table[places[start : start + block].astype(int)]
    return found


def names_of(classes: Sequence[Label], names: Names) -> tuple[str, ...]:
    found: list[object]
    if names is None:
        as_in_the_paper = list(classes) == list(range(1, len(GRIPS) + 1))
        default: dict[Label, str] = dict(enumerate(GRIPS, start=as_in_the_paper))
        found = [default[label] if default.keys() >= set(classes) else str(label) for label in classes]
    elif isinstance(names, Mapping):
        found = [names.get(label) for label in classes]
    else:
        found = list(names) if isinstance(names, Sequence | np.ndarray) and not isinstance(names, str) else []
    if len(found) != len(classes) or not all(isinstance(name, str) for name in found):
        raise ValueError(f"names is {names!r:.80}; a text for each of the labels {list(classes)!r:.80} is needed")
    return tuple(map(str, found))


def _label(name: str, item: object) -> Label:
    if isinstance(item, str):
        return str(item)
    if isinstance(item, int | float | np.integer | np.floating) and -(2**53) < item < 2**53 and int(item) == item:
        return int(item)
    raise ValueError(f"{name} holds {item!r:.40}; whole numbers or text are needed, and UNKNOWN for no grip")
