"""What a state knows besides its numbers: which model wrote it, and what it lacks.

That is kept in the Dataset's attributes, which outlast xarray's operations and a trip through a file. Only this
module reads and writes them; the others see records.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import xarray as xr

_WITH_UNIT, _WITHOUT_UNIT = "values in", "plain numbers"
_LACKS, _UNCLEAR, _SYNTHETIC = "lacks_", "unclear_fields", "synthetic "
# States that 0.1.0 saved name only their model.
_METHOD_OF_MODEL = {"CMAQ": "cmaq", "GEOS-Chem": "geoschem", "WRF-Chem": "mosaic"}


@dataclass(frozen=True)
class Origin:
    model: str
    synthetic: bool = False
    method: str = ""  # the key of the model's own way to k, in `hosts.methods`

    @property
    def label(self) -> str:
        return _SYNTHETIC + self.model if self.synthetic else self.model

    def as_attributes(self) -> dict[str, str]:
        return {"model": self.label, "host": self.method}


def origin_of(state: xr.Dataset) -> Origin:
    label = str(state.attrs.get("model", ""))
    model = label.removeprefix(_SYNTHETIC)
    return Origin(model, model != label, str(state.attrs.get("host", _METHOD_OF_MODEL.get(model, ""))))


@dataclass(frozen=True)
class Lack:
    """Why a field is absent."""

    needs: str  # the variables that would give it
    cure: str
    unclear: bool = False  # the input offers it, but not plainly enough to be used

    @property
    def is_by_name(self) -> bool:
        """Whether any variable with the field's own name would do."""
        return self.needs.startswith((_WITH_UNIT, _WITHOUT_UNIT))

    def __str__(self) -> str:
        return f"{self.needs}; {self.cure}"


_NEVER_MENTIONED = Lack("", "add to the Dataset under that name")


def wanted_as(unit: str) -> str:
    return _WITHOUT_UNIT if unit == "1" else f"{_WITH_UNIT} {unit}"


def lacks_as_attributes(lacks: Mapping[str, Lack]) -> dict[str, str]:
    attributes = {_LACKS + name: str(lack) for name, lack in lacks.items()}
    if unclear := [name for name, lack in lacks.items() if lack.unclear]:
        attributes[_UNCLEAR] = " ".join(unclear)
    return attributes


def lacks_of(state: xr.Dataset) -> dict[str, Lack]:
    """A field that has been added since is no longer lacking."""
    unclear, lacks = state.attrs.get(_UNCLEAR, "").split(), {}
    for key, text in state.attrs.items():
        name = key.removeprefix(_LACKS)
        if name != key and name not in state.variables:
            needs, _, cure = text.partition("; ")
            lacks[name] = Lack(needs, cure, name in unclear)
    return lacks


def estimates_in(state: xr.Dataset, fields: Iterable[str]) -> str:
    """How these fields were estimated, each method once; empty if none was."""
    texts = (state[name].attrs["estimated"] for name in fields if "estimated" in state[name].attrs)
    return "; ".join(dict.fromkeys(method for text in texts for method in text.split("; ")))


def describe_lacking(state: xr.Dataset, names: Iterable[str]) -> str:
    """The named fields that the state lacks, grouped by their cure; empty if it lacks none."""
    absent = [name for name in names if name not in state.variables]
    lacks = lacks_of(state) if absent else {}
    by_cure: dict[str, list[str]] = {}
    for name in absent:
        lack = lacks.get(name, _NEVER_MENTIONED)
        by_cure.setdefault(lack.cure, []).append(f"{name} ({lack.needs})" if lack.needs else name)
    return "; ".join(f"{', '.join(fields)}: {cure}" for cure, fields in by_cure.items())


def offers(state: xr.Dataset, name: str) -> bool:
    """Whether it has the field, or a column for it that is unclear. Work that could do without must not skip that."""
    return name in state or lacks_of(state).get(name, _NEVER_MENTIONED).unclear


def with_fields(state: xr.Dataset, **fields: xr.Variable | None) -> xr.Dataset:
    """The state with these fields replaced, or dropped where they are None. What was known of the old ones goes too."""
    kept = {name: lack for name, lack in lacks_of(state).items() if name not in fields}
    changed = state.drop_vars(fields, errors="ignore")
    changed = changed.assign({name: values for name, values in fields.items() if values is not None})
    others = {key: text for key, text in state.attrs.items() if key != _UNCLEAR and not key.startswith(_LACKS)}
    changed.attrs = others | lacks_as_attributes(kept)
    return changed
