"""What a column's name says that it holds."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from ._units import factor, plain_symbols

# Without accents. The other languages are those that tables from phones are most often renamed in.
_SENSORS = {
    "acc": "accelerometers?|accelerations?|accelero|accel|accl|acc|beschleunigung(?:ssensor)?|accelerometr[eo]"
    "|aceleracion|acelerometro|aceleracao|accelerazione|versnelling(?:smeter)?|ускорение|акселерометр|加速度计?",
    "gyr": "gyroscopes?|gyro|gyr|ang(?:ular)? ?(?:velocity|vel|rate|speed)|rotation ?rate|rate ?of ?turn|omega"
    "|gyroskop|drehrate|winkelgeschwindigkeit|giroscopio|gyroscoop|гироскоп|陀螺仪|角速度",
    "mag": "magnetometers?|magnetic ?field|magnetic|magneto|magn|mag|magnetfeld|magnetometr[eo]|磁场",
    "gravity": "gravity|gravitation|schwerkraft|gravite|gravita|gravedad|gravidade|zwaartekracht",
}
_LETTERS = {"acce": "acc", "ac": "acc", "a": "acc", "gy": "gyr", "g": "gyr", "w": "gyr", "ω": "gyr", "m": "mag"}
_QUALIFIERS = "free|user|linear|lin|raw|total"
_SENSOR_PATTERNS = {
    quantity: re.compile(rf"\b({_QUALIFIERS}|[xyz])?(?:{words})(hr|uncalibrated)?([xyz])?\b")
    for quantity, words in _SENSORS.items()
}
_TIME = re.compile(
    r"(?:(?:unix|epoch|elapsed|sample|sensor|system|date|rtc|rel|relative|utc) ?)?"
    r"(?:time ?stamps?(?: ?sync)?|time|t|ts|zeit(?:stempel)?|temps|tiempo|tempo|tijd|время|时间|時間)\b"
)
_BARE_TIME_UNITS = {"seconds", "secs", "sec", "millis", "milliseconds", "ms", "micros", "microseconds"}
_CLOCKS_WITH_UNIT = {"elapsed", "epoch", "epoc", "unix", "utc"}  # a bare epoch may number the trials
_BARE_CLOCKS = {
    "sampletimefine": "ticks",
    "packetnumber": "packet number",
    **dict.fromkeys(("packetcounter", "counter", "samplecounter"), "counter"),
}
_INCREMENT = re.compile(r"(?:(.*)[\W_])?(dq|dv|oriinc|velinc)[_\[ ]?q?([wxyz0-3])\]?", re.IGNORECASE)
# In these a sensor's label may hold any word.
_LABELLED = (
    re.compile(r"(.+)/([^/]+/[xyz])", re.IGNORECASE),  # APDM
    re.compile(
        r"(.+?)_((?:(?:accel(?:_ln|_wr)?|gyro|mag)(?:_mpl)?_[xyz]|(?:system_)?timestamp(?:sync)?_[a-z]+)_(?:un)?cal)",
        re.IGNORECASE,
    ),  # Shimmer
)
_DEVICE = re.compile(r"(?:sensor|device|imu|node|segment)(?:id|name|label|tag|location)?|address|location|placement")
_GRAVITY_REMOVED = {"free", "user"}
_DERIVED = {"bias", "offset", "std", "var", "cov", "covariance", "angular", "ang", "earth", "world", "global"}
# ROS's linear acceleration has gravity and Android's has not, so the data must decide.
_LINEAR = ("linear", "lin", "lineare", "lineaire", "lineal")
_RANKS = {
    **dict.fromkeys(("total", "cal", "calibrated", "ln", "low", "noise", "axis"), 0),
    **dict.fromkeys(("hr", "wr", "wide", "range", "mpl"), 1),
    **dict.fromkeys(("raw", "uncal", "uncalibrated"), 2),
    **dict.fromkeys(_LINEAR, 3),
}
GIVEN, RAW, LINEAR, BY_UNIT = -1, 2, 3, 4  # ranks


@dataclass(frozen=True)
class Meaning:
    # acc, gyr, mag; their increments dv and dq; "free acc" and gravity, which add up to acc; "axis" of a sensor that
    # is named elsewhere; the clocks time, ticks and counter; "packet number", which is no clock; "device", which says
    # whose sample a row is
    quantity: str
    axis: str = ""
    unit: str = ""  # as written
    rank: int = 0  # of columns with one meaning, the lowest is read
    label: str = ""  # the rest of the name, which may tell one sensor from another


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    """Recognise `Acc_X`, `gyroY`, `Accelerometer Z (g)`, `gyr_x_deg_s`, `wx`, `time_ms` and the like."""
    if len(name) > 200:
        return None
    name = plain_symbols(name)
    if match := _INCREMENT.fullmatch(name):
        quantity = "dq" if match[2].lower() in ("dq", "oriinc") else "dv"
        return Meaning(quantity, match[3].lower().translate(str.maketrans("0123", "wxyz")), label=match[1] or "")
    name = re.sub(r"/\((s\w*\^?2)\)", r"/\1", name)  # Shimmer's m/(s^2)
    name = re.sub(r"[(\[{]([xyz])[)\]}]", r" \1 ", name, flags=re.IGNORECASE)
    bracketed = re.search(r"[(\[{](.*)[)\]}]", name)
    unit = bracketed[1].strip() if bracketed else ""
    for pattern in _LABELLED:
        if (match := pattern.fullmatch(name)) and (found := meaning(match[2])):
            return replace(found, label=match[1].strip())
    text = name.replace(bracketed[0], " ") if bracketed else name
    words = _words(text)
    if _DEVICE.fullmatch("".join(words)):
        return Meaning("device")
    found = _sensor_meaning(words, unit) or _clock_meaning(words, unit) or _meaning_of_unit(words, unit)
    return found and replace(found, label=_as_spelled(found.label, text))


def _words(text: str) -> list[str]:
    bare = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+|°", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower())


def _as_spelled(label: str, name: str) -> str:
    found = re.search(r"[\W_]*".join(label.split()), name, re.IGNORECASE) if label else None
    return found[0] if found else label


def _clock_meaning(words: list[str], unit: str) -> Meaning | None:
    joined = "".join(words)
    if joined in _BARE_CLOCKS:
        return Meaning(_BARE_CLOCKS[joined])
    if joined.removesuffix("elapsed") in _BARE_TIME_UNITS:
        return Meaning("time", unit=joined.removesuffix("elapsed"))
    if joined == "utcsecond":  # MT Manager's second of the minute
        return None
    if joined == "date":
        return Meaning("time", rank=RAW)
    if joined == "elapsed" or (words and words[0] in _CLOCKS_WITH_UNIT and factor("time", unit or "".join(words[1:]))):
        return Meaning("time", unit=unit or "".join(words[1:]), rank=1)
    text = " ".join(words)
    if match := _TIME.match(text) or re.search(r"\btime ?stamp(?: ?sync)?\b", text):
        label, rest = text[: match.start()].strip(), text[match.end() :].split()
        suffix = _unit_suffix("time", rest)
        rank = int(bool(label or (rest and not suffix)))
        if "system" in words:  # a computer's stamps show when packets came, and not when they were sampled
            rank = RAW
        if any(_RANKS.get(word) == RAW for word in rest):
            rank = RAW + 1
        return Meaning("time", unit=unit or suffix, rank=rank, label=label)
    return None


def _sensor_meaning(words: list[str], unit: str) -> Meaning | None:
    text = " ".join(words)
    for quantity, pattern in _SENSOR_PATTERNS.items():
        if match := pattern.search(text):
            glued = [part for part in match.groups() if part]
            return _with_axis(quantity, text[: match.start()].split() + glued + text[match.end() :].split(), unit)
    if match := re.search(rf"\b({'|'.join(_LETTERS)}) ?([xyz])\b", text):
        others = [*text[: match.start()].split(), match[2], *text[match.end() :].split()]
        return _with_axis(_LETTERS[match[1]], others, unit)
    if match := re.fullmatch("([xyz])( axis)?", text):
        told = re.search(r"/|dps|[μun]t$", unit, re.IGNORECASE)  # not by g or deg, which other things share
        quantity = next((each for each in ("acc", "gyr", "mag") if told and factor(each, unit)), "axis")
        return Meaning(quantity, match[1], unit)
    return None


def _meaning_of_unit(words: list[str], unit: str) -> Meaning | None:
    """Any name with an axis, if only one sensor has its unit."""
    axis = re.search(r"(?:^| )([xyz])$", " ".join(words))
    if axis and re.search(r"/|\^|dps", unit) and not _DERIVED.intersection(words):
        return next((Meaning(each, axis[1], unit, BY_UNIT) for each in ("acc", "gyr") if factor(each, unit)), None)
    return None


def _with_axis(quantity: str, words: list[str], unit: str) -> Meaning | None:
    axes = [word for word in words if word in ("x", "y", "z")]
    if quantity == "acc" and _GRAVITY_REMOVED.intersection(words):
        return Meaning("free acc", "".join(axes), unit)
    if len(axes) != 1 or _DERIVED.intersection(words):
        return None
    words.remove(axes[0])
    suffix = "" if unit else _unit_suffix("acc" if quantity == "gravity" else quantity, words)
    label = [word for word in words[: len(words) - len(suffix.split())] if word not in _RANKS]
    rank = max((_RANKS.get(word, 0) for word in words), default=0)
    return Meaning(quantity, axes[0], unit or suffix, rank, " ".join(label))


def _unit_suffix(quantity: str, words: list[str]) -> str:
    endings = (" ".join(words[start:]) for start in range(max(len(words) - 6, 0), len(words)))
    return next((ending for ending in endings if factor(quantity, ending) is not None), "")
