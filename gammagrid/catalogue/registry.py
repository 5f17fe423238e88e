"""Schemes by name: ours, constants, adjusted ones and the user's own."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from gammagrid.engine.given_values import is_number
from gammagrid.errors import InputError, require_compiler, unknown, warn
from gammagrid_kernels.built_in import BUILT_IN, SCHEMES
from gammagrid_kernels.fields import FIELDS
from gammagrid_kernels.papers.constant import constant
from gammagrid_kernels.scheme import Scheme

SchemeLike = str | float | Scheme
# Fields that an adjusted scheme can hold constant.
_COMPOSITION = ("sulfate", "nitrate", "ammonium", "oxygen_to_carbon")


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def schemes() -> Mapping[str, Scheme]:
    """The schemes by name.

    Each has `name`, `summary`, `reference`, `fields`, `coefficients`, `valid_range` and `uncertainty`.

    Examples
    --------
    >>> gg.schemes()["riemer03"].fields
    ('sulfate', 'nitrate')
    """
    return MappingProxyType(SCHEMES)


def scheme_named(name: object) -> Scheme:
    """The record for a name, a constant gamma, or a record."""
    require_compiler()
    if isinstance(name, Scheme):
        return name
    key = str(name).strip().lower()
    if key in SCHEMES:
        return SCHEMES[key]
    try:
        value = float(key.removeprefix("constant-"))
    except ValueError:
        raise unknown("scheme", name, SCHEMES) from None
    if not 0 <= value <= 1:
        raise InputError(f"a constant gamma lies within 0 and 1, and {name} does not.")
    return constant(value)


def _check_name(name: str) -> None:
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_.-]*", name)):
        raise InputError(f"a scheme's name is lower-case letters, digits, - and _, from a letter on, not {name!r}.")
    if name == "all" or name.startswith("constant-") or any(name == scheme.name for scheme in BUILT_IN):
        raise InputError(
            f"{name!r} is one of gammagrid's own names. Give yours another, so that results tell them apart."
        )


def adjust_scheme(scheme: SchemeLike, name: str | None = None, /, **coefficients: float) -> Scheme:
    """A copy of a scheme with other coefficients, to pass wherever a scheme's name is taken.

    Parameters
    ----------
    scheme
        The scheme to start from. It stays as it is.
    name
        What results call the copy; by default the scheme's name with "-adjusted".
    **coefficients
        New values for any of `schemes()[scheme].coefficients`; or a value at which to hold sulfate, nitrate,
        ammonium or oxygen_to_carbon in every cell, as for a pure salt.

    Examples
    --------
    >>> halved = gg.adjust_scheme("riemer03", sulfate_gamma=0.01)
    >>> gg.gamma(halved, sulfate=1.0, nitrate=0.0)
    0.01
    """
    record = scheme_named(scheme)
    name = f"{record.name.removeprefix('constant-')}-adjusted" if name is None else name
    _check_name(name)
    for key, value in coefficients.items():
        holdable = [field for field in record.fields if field in _COMPOSITION]
        if key not in (*record.coefficients, *holdable):
            raise unknown(f"coefficient of {record.name}", key, (*record.coefficients, *holdable))
        if not is_number(value):
            raise InputError(f"the coefficient {key} should be a finite number, not {value!r}.")
        if key in _COMPOSITION and not 0 <= value <= FIELDS[key].plausible[1]:
            raise InputError(f"{key} cannot be held at {value!r}; its unit is {FIELDS[key].unit!r}.")
        if value * record.coefficients.get(key, 0) < 0:
            warn(f"{key} of {name} has the opposite sign to that of {record.name}; a negative gamma is written as 0.")
    changed = ", ".join(f"{key} = {value:.10g}" for key, value in coefficients.items()) or "no change"
    return replace(
        record.with_coefficients(**{key: float(value) for key, value in coefficients.items()}),
        name=name,
        summary=f"{record.name} with {changed}.",
        reference=f"{record.reference}; adjusted by the user ({changed})",
    )


def register_scheme(
    name: str,
    function: Callable[..., float],
    *,
    reference: str = "the user's own",
    valid_range: Mapping[str, tuple[float, float]] | None = None,
) -> Scheme:
    """Add a scheme of your own, which then works wherever gammagrid's do.

    Parameters
    ----------
    name
        In lower case. Registering a name of yours again replaces the scheme.
    function
        Gives gamma for one cell, in Python that Numba can compile. Each argument names a field, or one of
        `speed`, `volume_to_area`, `water_molarity`, `nitrate_molarity` and `chloride_molarity`. Arguments with a
        default are coefficients. Missing inputs never reach it, and its result is held within [0, 1].
    reference
        Recorded in results.
    valid_range
        The (least, greatest) of any field; cells outside are flagged.

    Examples
    --------
    >>> def humid(relative_humidity, slope=0.03):
    ...     return slope * relative_humidity
    >>> scheme = gg.register_scheme("humid", humid)
    >>> gg.gamma("humid", relative_humidity=0.5)
    0.015
    """
    from gammagrid.catalogue.own_schemes import own_scheme  # which loads Numba

    require_compiler()
    _check_name(name)
    SCHEMES[name] = own_scheme(name, function, reference, {} if valid_range is None else valid_range)
    return SCHEMES[name]
