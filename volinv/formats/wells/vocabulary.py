"""The mnemonics and units that are recognised. Lists of mnemonics are in order of preference."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

FOOT = 0.3048


def key_of(text: str) -> str:
    """A name or unit without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.lower().replace("%", "percent").replace("°", "deg").translate(_LETTERS))


@dataclass(frozen=True)
class Unit:
    """A value x in this unit is factor * x in the project's unit, or factor / x if it is a slowness."""

    name: str
    factor: float
    slowness: bool = False


def _units(*rows: tuple[Unit, str]) -> dict[str, Unit]:
    return {key: unit for unit, spellings in rows for key in (key_of(unit.name), *spellings.split())}


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_LETTERS = str.maketrans("\u00b5\u03bc³\u043c", "uu3m")  # two kinds of mu, and the Cyrillic m
METRE, FEET = Unit("m", 1), Unit("ft", FOOT)
LENGTHS = _units(
    (METRE, f"meter meters metre metres mtr {key_of('метер')} {key_of('метр')}"),
    (FEET, "f feet foot"),
    (Unit("ftUS", 1200 / 3937), "usft"),
    (Unit("0.1in", FOOT / 120), "1in 1inch 01inch"),
    (Unit("cm", 0.01), ""),
    (Unit("km", 1000), ""),
)
MILLISECOND, SECOND = Unit("ms", 1), Unit("s", 1000)
TIMES = _units((MILLISECOND, "msec msecs millisecond milliseconds"), (SECOND, "sec secs second seconds"))
ANGLES = _units((Unit("deg", 1), "degs degree degrees dega d"), (Unit("rad", 57.29577951308232), "radian radians"))
PERCENT = Unit("%", 0.01)
_FRACTIONS = _units(
    (Unit("v/v", 1), "1 frac fraction fract dec decp decimal vvdecimal volvol m3m3 ft3ft3 cfcf"),
    (PERCENT, "pu pct perc su"),
)
_SPEEDS = _units(
    (Unit("m/s", 1), "msec mps ms1"),
    (Unit("km/s", 1000), "kmsec kmps kms1"),
    (Unit("ft/s", FOOT), "fs ftsec fps"),
    (Unit("us/ft", 1e6 * FOOT, slowness=True), "usf uspf usecft usecf usfeet usfoot microsecft microsecondsft"),
    (Unit("us/m", 1e6, slowness=True), "uspm usecm usmeter usmetre microsecm microsecondsm"),
)
_DENSITIES = _units((Unit("g/cm3", 1), "gcc gc3 gmcc gmcm3 grcc grcm3 gcm gml"), (Unit("kg/m3", 0.001), "km3 km kgm"))
_API = _units((Unit("API", 1), "gapi apiunits"))
NO_UNIT = {"", "none", "unitless", "unknown", "na"}
ALL_UNITS = {*LENGTHS, *TIMES, *ANGLES, *_FRACTIONS, *_SPEEDS, *_DENSITIES, *_API}

MEASURED = _words("md measureddepth depthmd mdepth mdkb mdrkb mdrt dmea")
DEPTH = _words("depth dept dep tdep depthkb")  # measured depth, unless something says otherwise
VERTICAL = _words("tvd trueverticaldepth verticaldepth depthtvd tvdkb tvdrkb tvdrt dtvd")
SUBSEA = _words("tvdss depthtvdss tvdmsl sstvd tvdsubsea subseadepth depthss z")
TWO_WAY = _words("twt twtt twowaytime twowaytraveltime timetwt twtpicked twoway")
ONE_WAY = _words("owt owtt onewaytime onewaytraveltime timeowt oneway")
TIME = _words("time traveltime t")  # which way is not said
INCLINATION = _words("inclination incl inc devi deviation dev drift angle")
AZIMUTH = _words("azimuth azimgn azimuthgn gridazimuth azim azi az azm hazi azimtn azimuthtn")
FACIES = _words("facies lfc lithofacies lithofluidclass class lithology litho lith fac")
WELL_NAME = _words("well wellname wellbore uwi")


@dataclass(frozen=True)
class Log:
    """A property that is converted.

    possible: the range of a single sample, in `unit`.
    usual: the range of a whole log's median.
    slownesses: further mnemonics, of curves that are slownesses unless their label says otherwise.
    """

    long_name: str
    unit: str
    units: Mapping[str, Unit]
    possible: tuple[float, float]
    usual: tuple[float, float]
    mnemonics: tuple[str, ...]
    slownesses: tuple[str, ...] = ()


LOGS = {
    "vp": Log(
        "P-wave velocity",
        "m/s",
        _SPEEDS,
        (300, 9000),
        (1400, 7000),
        _words("vp pvel velp pvelocity pwavevelocity velocity vel"),
        _words("dtco dtc dt dtp dt4p dtcomp ac sonic dtln dtlf dt24 slowness"),
    ),
    "vs": Log(
        "S-wave velocity",
        "m/s",
        _SPEEDS,
        (50, 5500),
        (150, 4200),
        _words("vs svel vels svelocity swavevelocity"),
        _words("dtsm dts dtsh dt4s dtshear acs"),
    ),
    "density": Log(
        "Bulk density",
        "g/cm3",
        _DENSITIES,
        (0.5, 6),
        (1, 3.6),
        _words("density rhob rhoz den dens zden rho bulkdensity denb"),
    ),
    "porosity": Log(
        "Porosity", "1", _FRACTIONS, (-0.15, 1), (-0.02, 0.8), _words("porosity phie phit phi por poro phif pige cpor")
    ),
    "water_saturation": Log(
        "Water saturation", "1", _FRACTIONS, (-0.1, 1.5), (0, 1.2), _words("watersaturation sw swe swt suwi")
    ),
    "shale_volume": Log(
        "Shale volume", "1", _FRACTIONS, (-0.2, 1.5), (-0.05, 1.1), _words("shalevolume vsh vshale vshgr vcl vclay")
    ),
    "gamma_ray": Log("Gamma ray", "API", _API, (0, 3000), (0, 1000), _words("gammaray gr grc ecgr sgr hsgr gamma cgr")),
}
LOG_NAMES = {*FACIES, *(name for log in LOGS.values() for name in log.mnemonics + log.slownesses)}
AXIS_NAMES = {*MEASURED, *DEPTH, *VERTICAL, *SUBSEA, *TWO_WAY, *ONE_WAY, *TIME}
ALL_NAMES = {*LOG_NAMES, *AXIS_NAMES, *INCLINATION, *AZIMUTH}
