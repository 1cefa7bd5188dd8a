"""Which values a `qc_` variable rules out: those assessed Bad, not those Indeterminate."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.errors import FileError

# Any other assessment, or a flag that is set and has none, rules the value out.
USABLE = {"good", "acceptable", "indeterminate", "suspect"}


def bad_values(file: NetcdfFile, name: str, checks: str | None = None) -> Array | None:
    """True where a variable's checks (or those named) failed, in a shape that fits it."""
    checks = checks or f"qc_{name}"
    if not file.has(checks):
        return None
    own, flagged = file.dimensions(name), file.dimensions(checks)
    if not flagged or flagged != own[: len(flagged)]:
        file.notes.append(f"{checks} does not have the dimensions of {name}; it was not applied")
        return None
    try:
        flags = file.codes(checks)
    except FileError as error:
        file.notes.append(f"{error.cause}; it was not applied")
        return None
    bad = _failed(file, checks, flags)
    return bad.reshape(bad.shape + (1,) * (len(own) - len(flagged)))


def bits_that_say(file: NetcdfFile, checks: str, pattern: str) -> int:
    """The mask of the bits whose descriptions match."""
    return sum(
        mask for mask, said in descriptions(file, checks).items() if re.search(pattern, said)
    )


def descriptions(file: NetcdfFile, name: str) -> dict[int, str]:
    """What each bit of a flag variable means, in lower case with spaces, by its mask."""
    meanings = file.attribute("flag_meanings", name).split()
    masks = re.findall(r"\d+", file.attribute("flag_masks", name))
    found = dict(zip(map(int, masks), meanings, strict=True)) if len(masks) == len(meanings) else {}
    found = found or _numbered(file, "bit", name, "description")
    if not found and name.startswith("qc_"):
        found = _numbered(file, "qc_bit", None, "description")
    return {mask: said.lower().replace("_", " ") for mask, said in found.items()}


def _failed(file: NetcdfFile, checks: str, flags: Array) -> Array:
    if flags.dtype.kind == "f" and (flags % 1).any():
        file.notes.append(f"{checks} holds fractions, not flags; all but 0 were taken as bad")
        return flags != 0
    bits = _numbered(file, "bit", checks) or _listed(file, "flag_masks", checks)
    if not bits and (states := _states(file, checks)):
        return ~np.isin(flags, [0, *(state for state, word in states.items() if word in USABLE)])
    bits = bits or _numbered(file, "qc_bit", None)
    if not bits and flags.any():
        file.notes.append(f"{checks} does not assess its flags; all but 0 were taken as bad")
    harmless = sum(mask for mask, word in bits.items() if word in USABLE)
    whole = flags if flags.dtype.kind in "iu" else flags.astype(np.int64)
    return (whole & np.array(~harmless, np.int64).astype(whole.dtype)) != 0


def _numbered(
    file: NetcdfFile, prefix: str, of: str | None, what: str = "assessment"
) -> dict[int, str]:
    """By mask, from attributes such as bit_1_assessment."""
    found = _assessments(file, prefix, of, what)
    return {1 << (bit - 1): word for bit, word in found.items() if 1 <= bit < 64}


def _assessments(
    file: NetcdfFile, prefix: str, of: str | None, what: str = "assessment"
) -> dict[int, str]:
    matches = (re.fullmatch(rf"{prefix}_(\d+)_{what}", n) for n in file.attribute_names(of))
    return {int(match[1]): file.attribute(match[0], of).lower() for match in matches if match}


def _listed(file: NetcdfFile, attribute: str, checks: str) -> dict[int, str]:
    words = re.findall(r"[a-z_]+", file.attribute("flag_assessments", checks).lower())
    try:
        keys = [int(key) for key in file.numbers(attribute, checks)]
    except ValueError:  # written as one text
        keys = [int(key) for key in re.findall(r"\d+", file.attribute(attribute, checks))]
    return dict(zip(keys, words, strict=True)) if len(keys) == len(words) else {}


def _states(file: NetcdfFile, checks: str) -> dict[int, str]:
    """Assessments of whole values. MWRRET gives them in prose: "1 = Indeterminate: ..."."""
    prose = re.findall(r"(\d+) = ([a-z]+):", file.attribute("description", checks).lower())
    return (
        _assessments(file, "flag", checks)
        or _listed(file, "flag_values", checks)
        or {int(state): word for state, word in prose}
    )
