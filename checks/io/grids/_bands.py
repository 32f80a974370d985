"""Which band holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from checks.errors import InputError, NeedsInputError
from checks.io.grids.raster import Band, Raster
from checks.io.source import IGNORED_BAND, LAYERS, ReaderSettings
from checks.io.statements import file_stem
from checks.io.vocabulary import SPREAD, Name, Term, read_name

_ANY_VALUE = ("z", "h")  # what programs call a third coordinate, whatever it is
_NEVER_IN_A_SURVEYS_NAME = (SPREAD, "horizontal uncertainty", "derivative")
_OTHER_PRODUCTS = ("diff", "difference", "dod", "residual", "residuals", "separation", "variance")
_EVERYDAY_WORD = re.compile(
    r"err(ors?)?|accuracy|dense?|hits?|counts?|unc|thu|std|sigma|shaded?|spread"
)
_SIGNALS = ("backscatter", "mbab", "sssab", "intensity", "reflectivity")  # AB is NOAA's mark


@dataclass(frozen=True)
class Roles:
    """Band indexes by layer, and what the values must still bear out.

    Without `is_stated`, nothing but its being alone makes the band what it is taken for. A
    `doubt` is a reason to think that it is no seabed, which values below datum would dispel.
    """

    bands: dict[str, int]
    is_stated: bool = True
    doubt: str = ""


def role_of_file(file_name: str) -> str | None:
    """By its last word for a layer: high_density_depth holds depths, and depth_tvu does not."""
    name, claims = read_name(file_stem(file_name)), []
    for index, term in enumerate(name.terms):
        is_in_a_phrase = any(later.topic == "unknown" for later in name.terms[index:])
        if (claim := _claim(term)) and not (
            is_in_a_phrase and _EVERYDAY_WORD.fullmatch(term.words)
        ):
            claims.append(claim)
    if claims[-1:] == ["uncertainty"] and "horizontal" in name.values("direction"):
        return "other"
    if claims[-2:] == ["uncertainty", "other"] and name.uncertainty_level:
        return "uncertainty"
    return claims[-1] if claims else None


def _claim(term: Term) -> str | None:
    if term.topic == "layer":
        return term.value
    if term.topic == "height" and term.value:
        return "depth"
    is_other = term.value in _NEVER_IN_A_SURVEYS_NAME or term.words in _OTHER_PRODUCTS + _SIGNALS
    return "other" if term.topic == "other" and is_other and term.words != "sd" else None


def layer_key(name: str) -> str:
    """The same for the files that hold the layers of one grid, such as H1_depth and H1_density."""
    terms = read_name(file_stem(name)).terms
    kept = (term.words for term in terms if _claim(term) not in LAYERS)
    return "".join(kept).replace(" ", "")


def _says_nothing(name: Name) -> bool:
    heights = [term.words for term in name.terms if term.topic == "height"]
    return name.role is None or (name.role == "depth" and set(heights) <= set(_ANY_VALUE))


def _role_of_label(label: str) -> str | None:
    """A label is a phrase, in which words such as "source" or "year" say nothing of its role."""
    terms = read_name(label).terms
    kept = tuple(term for term in terms if term.value != "record" and term.topic != "axis")
    return None if _says_nothing(name := Name(label, kept)) else name.role


def role_of_band(band: Band) -> str | None:
    """By its name and its labels. If they differ it is "other", so that it is asked about."""
    name = read_name(band.name)
    labelled = set(filter(None, map(_role_of_label, band.labels)))
    if _says_nothing(name) and labelled:
        return labelled.pop() if len(labelled) == 1 else "other"
    return "other" if name.role == "depth" and labelled - {"depth"} else name.role


def _plainness(band: Band) -> tuple[bool, ...]:
    """Of two bands that claim one role, the lower is meant: Depth before Depth_Min."""
    name = read_name(band.name)
    return (
        "extreme" in name.values("variant"),
        bool(name.values("variant") or name.values("unknown")),
        _says_nothing(name),
        # Beside Depth, a Corrected Depth or a Depth 2020 may well be the one that is meant.
        name.role != "depth" and bool(name.values("plain") or name.values("number")),
    )


def named_roles(bands: Sequence[Band]) -> dict[str, int] | None:
    """The layers that names claim; None if two bands have an equal claim to one."""
    roles = {}
    for role in LAYERS:
        ranked = sorted(
            (_plainness(band), index)
            for index, band in enumerate(bands)
            if role_of_band(band) == role
        )
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            return None
        if ranked:
            roles[role] = ranked[0][1]
    return roles


def assign_roles(raster: Raster, settings: ReaderSettings) -> Roles:
    bands = raster.bands
    if raster.roles is not None:
        return Roles(dict(raster.roles))
    if settings.bands is not None:
        if len(settings.bands) > len(bands):
            raise InputError(
                f"{raster.name} has {len(bands)} band(s), but `bands` names {len(settings.bands)}."
            )
        return Roles({role: i for i, role in enumerate(settings.bands) if role != IGNORED_BAND})
    if raster.format == "BAG":  # QAX keeps densities in the elevations of a second BAG
        last = read_name(file_stem(raster.name)).terms[-1:]
        if last and last[0][:2] == ("layer", "density"):
            return Roles({"density": 0}, is_stated=False)
    if len(bands) == 1:
        return _of_lone_band(raster)
    roles = named_roles(bands)
    if roles is None:
        claims = [role_of_band(band) for band in bands]
        twice = next(role for role in LAYERS if claims.count(role) > 1)
        raise which_bands(raster, f"has two bands that could be {twice}")
    if not roles or ("depth" not in roles and None in map(role_of_band, bands)):
        raise which_bands(raster, "has bands whose names do not say which is depth")
    return Roles(roles)


def _of_lone_band(raster: Raster) -> Roles:
    (band,) = raster.bands
    name, of_file = read_name(band.name), role_of_file(raster.name)
    role = role_of_band(band)
    if role not in (*LAYERS, None) or (role is None and name.values("variant")):
        raise which_bands(raster, "has one band, whose name is not that of a depth")
    is_named = role is not None and (role != "depth" or not _says_nothing(name) or band.labels)
    if role and is_named:
        is_gainsaid = role == "depth" and of_file not in (None, "depth")
        doubt = "has a band named as depths in a file named as something else"
        return Roles({role: 0}, doubt=doubt * is_gainsaid)
    if of_file == "other":
        raise which_bands(raster, "has a name that is not that of a grid of depths")
    if of_file in ("density", "uncertainty"):
        return Roles({of_file: 0}, is_stated=False)
    in_file_name = read_name(file_stem(raster.name))
    doubt = ""
    if role is None and set(name.values("unknown")) - set(in_file_name.values("unknown")):
        doubt = "has one band, whose name is not understood"
    elif _may_name_another_layer(in_file_name, of_file):
        doubt = "has a name that may be that of another layer than depths"
    return Roles({"depth": 0}, of_file == "depth", doubt)


def _may_name_another_layer(file_name: Name, role: str | None) -> bool:
    last = file_name.terms[-1].words if len(file_name.terms) > 1 else ""
    is_other = {"slope", *_NEVER_IN_A_SURVEYS_NAME} & set(file_name.values("other")) and not role
    return bool(
        is_other or last in ("sd", "n") or file_name.values("layer") or file_name.values("level")
    )


def which_bands(raster: Raster, cause: str) -> NeedsInputError:
    names = [band.name for band in raster.bands]
    orders = ["depth,uncertainty", "depth,density", "depth"]
    if len(names) == 1:
        orders = list(LAYERS)
    elif len(names) > 2:
        orders = ["depth,density,uncertainty", "density,depth,uncertainty", *orders]
    listed = ", ".join(f"{name:.60}" or "unnamed" for name in names[:12])
    question = f"{raster.name} {cause} ({listed}). What does each band hold?"
    # A lone band is asked about because it does not look like depths, so none is proposed.
    return NeedsInputError(question, "bands", orders, orders[0] if len(names) > 1 else None)
