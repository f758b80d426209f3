"""The recordings of a chain of IMUs on one time axis. Each is held against its neighbour across a joint."""

from collections.abc import Sequence
from dataclasses import replace

from .._arguments import number_within
from ._align import Aligned, _choose, _claim, _Files, _samples
from ._clocks import Timing
from ._recording import Recording


def align_chain(
    recordings: Sequence[Recording], names: Sequence[str], sync: str = "auto", delays: Sequence[float] | None = None
) -> tuple[Aligned, list[str]]:
    """The stretch that all cover, with gyr and acc side by side, and for each joint where its offset came from.

    `delays`, the seconds by which each later one starts after the first, override both the clocks and the motion.
    """
    timings = [Timing(recording.time, recording.rate, recording._clock) for recording in recordings]
    files = _Files(names, timings, [_samples(recording) for recording in recordings])
    offsets, drifts, sources = [0.0], [0.0], []
    for lower in range(1, len(recordings)):
        upper, tracks = lower - 1, files.tracks
        if delays is not None:
            delay = number_within("--offset", delays[upper], -1e9, 1e9, "s")
            offset, drift, source = tracks[0].time[0] + delay - tracks[lower].time[0], 0.0, "as given"
        else:
            both = names[upper], names[lower]
            claim = _claim(timings[upper], timings[lower], tracks[upper], tracks[lower], both)
            clock, source = _choose(tracks[upper], tracks[lower], claim, sync, " and ".join(both))
            offset = offsets[upper] + (1 + drifts[upper]) * clock.offset
            drift = (1 + drifts[upper]) * (1 + clock.drift) - 1
        offsets.append(offset)
        drifts.append(drift)
        sources.append(source)
    out = files.pair(offsets, drifts)
    return (out if timings[0].clock.wrap is None else replace(out, time=out.time - out.time[0])), sources
