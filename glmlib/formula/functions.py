"""The operators and functions that a formula may use. Nothing outside these tables can be called.

A value is a column, a constant, or a tuple of constants from ``c()``. A function whose first parameter is
`memory` stores there what it learns from the fitted data, and finds it there again when it meets new data.
"""

from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from ..errors import Array, GlmError, caution
from .columns import Factor, identity, is_missing, label, logical, quoted, text_factor
from .limits import MAX_COLUMNS, MAX_DEGREE, check_cells

Memory = dict[str, Any]


def numbers(value: Any) -> Array:
    """Convert to floating point, so that small integers cannot overflow. TRUE is 1 and FALSE is 0."""
    if isinstance(value, Factor) and value.kind == "logical":
        return value.lookup([0.0, 1.0], np.nan)
    if isinstance(value, Factor | str):
        levels = as_factor(value).levels
        words = [level for level in levels if np.isnan(read_number(level))] or levels
        raise GlmError(
            f"numbers are needed, but it was given text or a factor ({quoted(words)})."
            " If these are meant as numbers, convert the column with pd.to_numeric."
        )
    if isinstance(value, tuple) or np.ndim(value) > 1:
        raise GlmError("one column is needed, not several columns or a list.")
    return np.asarray(value, dtype=float)


def read_number(level: Any) -> float:
    try:
        return float(level)
    except (TypeError, ValueError):
        return np.nan


def constant(value: Any) -> Any:
    if isinstance(value, Factor | tuple) or np.ndim(value):
        raise GlmError("a single fixed value is needed, not a column or a list.")
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def whole(value: Any, what: str, least: int, most: int) -> int:
    if constant(value) not in range(least, most + 1):
        raise GlmError(f"{what} must be a whole number from {least} to {most:,}.")
    return int(value)


def flag(value: Any) -> bool:
    if constant(value) not in (0, 1):
        raise GlmError(f"TRUE or FALSE is needed, not {quoted([value])}.")
    return bool(value)


def vector(*values: Any) -> tuple[Any, ...]:
    return tuple(constant(v) for value in values for v in (value if isinstance(value, tuple) else [value]))


def sequence(first: Any, last: Any) -> tuple[int, ...]:
    a, b = (whole(end, "each end of a range", -MAX_COLUMNS, MAX_COLUMNS) for end in (first, last))
    return tuple(range(a, b + 1) if a <= b else range(a, b - 1, -1))


def as_factor(value: Any) -> Factor:
    if isinstance(value, Factor):
        return value
    if isinstance(value, str | bool):
        return Factor(np.zeros((), np.intp), (value,), "text")
    exact = isinstance(value, np.ndarray) and value.ndim == 1  # long integers and short floats stay so
    x = value if exact else numbers(value)
    distinct = np.unique(x[~np.isnan(x)])
    if x.dtype.kind != "f":
        return Factor(np.searchsorted(distinct, x), tuple(distinct.tolist()))
    if len(distinct) > MAX_COLUMNS and np.any(distinct % 1):
        raise GlmError(f"{len(distinct):,} different measurements are too many for a factor. Use cut().")
    levels = tuple(float(str(level)) for level in distinct)
    return Factor(np.where(np.isnan(x), -1, np.searchsorted(distinct, x)), levels).onto(levels)


def is_text(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, Factor) and value.kind != "logical")


def numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, y: function(numbers(x), numbers(y))


def elementwise(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x: function(numbers(x))


def comparison(compare: np.ufunc, x: Any, y: Any) -> Factor:
    if compare in (np.equal, np.not_equal) and (is_text(x) or is_text(y)):
        x, y = as_factor(x), as_factor(y)
        return logical(compare(x.codes, y.onto(x.levels).codes), is_missing(x) | is_missing(y))
    x, y = numbers(x), numbers(y)
    return logical(compare(x, y), np.isnan(x) | np.isnan(y))


def connective(decisive: bool, x: Any, y: Any) -> Factor:
    """Compute | (which one TRUE decides, even if the other side is missing) or & (which one FALSE does)."""
    x, y = np.abs(np.sign(numbers(x))), np.abs(np.sign(numbers(y)))
    decided = (x == decisive) | (y == decisive)
    return logical(decided == decisive, ~decided & np.isnan(x + y))


def is_in(x: Any, table: Any) -> Factor:
    entries = [entry for entry in vector(table) if entry is not np.nan]
    if is_text(x) or (isinstance(x, Factor) and any(map(is_text, entries))):
        found = (x := as_factor(x)).onto(entries).codes >= 0
    else:
        found = np.isin(x := numbers(x), [read_number(entry) for entry in entries])
    return logical(found | (is_missing(x) & (len(entries) < len(vector(table)))))  # NA matches NA, as in R


def ifelse(test: Any, yes: Any, no: Any) -> Any:
    test = numbers(test)
    if is_text(yes) or is_text(no):
        yes, no = as_factor(yes), as_factor(no)
        codes = np.where(test != 0, yes.codes, np.where(no.codes < 0, -1, no.codes + len(yes.levels)))
        return text_factor(np.where(np.isnan(test), -1, codes), yes.levels + no.levels)
    chosen = np.where(np.isnan(test), np.nan, np.where(test != 0, numbers(yes), numbers(no)))
    both_logical = all(isinstance(side, bool | Factor) or side is np.nan for side in (yes, no))  # as NA is
    return logical(chosen == 1, np.isnan(chosen)) if both_logical else chosen


def factor(memory: Memory, x: Any, levels: Any = None, labels: Any = None, ordered: Any = False) -> Factor:
    x = as_factor(x)
    if levels is not None:
        kept = x.onto(vector(levels))
        if outside := x[kept.codes < 0].present():
            caution(f"The levels given to factor() leave out {quoted(outside)}: these count as missing.")
        x = kept
    else:
        x = x.conform(memory.setdefault("levels", x.present()), "this factor")
    if labels is None:
        return x
    if len(vector(labels)) != len(x.levels):
        raise GlmError(f"there must be one label for each of the {len(x.levels)} levels.")
    return Factor(x.codes, vector(labels)).onto(vector(labels))


def relevel(memory: Memory, x: Any, ref: Any) -> Factor:
    """Put a level first. As in R, a number is the level's position and text is its name."""
    x = factor(memory, x)
    names = [identity(level) for level in x.levels]
    if isinstance(ref, str) and ref not in names:
        raise GlmError(f"{ref!r} is not one of the levels, which are {quoted(x.levels)}.")
    what = "ref is a level's name in quotes or else its position, which"
    first = names.index(ref) if isinstance(ref, str) else whole(ref, what, 1, len(names)) - 1
    if not isinstance(ref, str) and identity(ref) in names and identity(ref) != names[first]:
        caution(f"relevel() takes {label(ref)} as a position, level {names[first]}. Quote it for a name.")
    return x.onto((x.levels[first], *x.levels))


def as_numeric(memory: Memory, x: Any) -> Array:
    """As in R, a factor gives its level numbers 1, 2, ... and text gives the numbers that it spells."""
    if isinstance(x, Factor) and x.kind == "factor":
        x = x.conform(memory.setdefault("levels", x.levels), "this factor")
        return x.lookup(range(1, len(x.levels) + 1), np.nan)
    if isinstance(x, Factor) and not np.isnan(spelt := [read_number(level) for level in x.levels]).any():
        return x.lookup(spelt, np.nan)
    return numbers(x)


def cut(x: Any, breaks: Any, labels: Any = None, include_lowest: Any = False, right: Any = True) -> Factor:
    x, ends, right = numbers(x), np.unique([numbers(end) for end in vector(breaks)]), flag(right)
    if len(ends) < 2 or np.isnan(ends).any():
        raise GlmError("give the ends of the intervals, as in cut(x, c(0, 10, 20, Inf)).")
    digits = next((d for d in range(3, 17) if len({f"{end:.{d}g}" for end in ends}) == len(ends)), 17)
    printed = [f"{end:.{digits}g}".replace("inf", "Inf") for end in ends]
    if np.isinf(ends[[0, -1]]).all():
        printed[-1] = " Inf"  # R pads it to the width of -Inf
    names = [f"({a},{b}]" if right else f"[{a},{b})" for a, b in pairwise(printed)]
    codes = np.searchsorted(ends, x, side="left" if right else "right") - 1
    if flag(include_lowest):
        edge = 0 if right else len(names) - 1
        codes = np.where(x == ends[0 if right else -1], edge, codes)
        names[edge] = f"[{names[edge][1:-1]}]"
    inside = (codes >= 0) & (codes < len(names))
    if np.any(~inside & ~np.isnan(x)):
        caution("Some values lie outside the intervals given to cut(): these count as missing.")
    return factor({}, Factor(np.where(inside, codes, -1), tuple(names)), tuple(names), labels)


def known(x: Any) -> Array:
    x = numbers(x)
    if not np.isfinite(x).any():
        raise GlmError("there are no rows with a finite value.")
    return x[np.isfinite(x)]


def sd(x: Array, centre: Any = None) -> float:
    squares = np.sum((x - (x.mean() if centre is None else centre)) ** 2)
    return float(np.sqrt(squares / np.float64(len(x) - 1)))


def summary(statistic: Callable[[Array], Any], memory: Memory, x: Any, *, na_rm: Any = True) -> float:
    if not memory:
        memory["value"] = float(statistic(known(x)))
    return memory["value"]


def scale(memory: Memory, x: Any, center: Any = True, scale: Any = True) -> Array:
    if not memory:
        center, scale, values = constant(center), constant(scale), known(x)
        shift = values.mean() * center if isinstance(center, bool) else numbers(center)
        spread = sd(values, shift) if scale is True else numbers(1 if scale is False else scale)
        if not spread > 0:
            raise GlmError("the values are all the same, so they cannot be scaled. Leave this term out.")
        memory.update(shift=shift, spread=spread)
    return (numbers(x) - memory["shift"]) / memory["spread"]


def poly(memory: Memory, x: Any, degree: Any = 1, *, raw: Any = False) -> Array:
    """Orthonormal polynomials, by the recurrence b[k+1] p[k+1] = (x - a[k]) p[k] - b[k] p[k-1]."""
    x, degree = np.atleast_1d(numbers(x)), whole(degree, "the degree", 1, MAX_DEGREE)
    check_cells(len(x), degree)
    if flag(raw):
        return x[:, None] ** np.arange(1, degree + 1)
    if not memory and len(np.unique(known(x))) <= degree:
        raise GlmError("the degree must be less than the number of distinct values.")
    finite = np.isfinite(x)
    centred = x - (memory["mean"] if memory else memory.setdefault("mean", x[finite].mean()))
    p = np.zeros((len(x), degree + 2), order="F")
    p[:, 1] = memory.setdefault("constant", 1 / np.sqrt(finite.sum()))
    for k in range(1, degree + 1):
        a = memory.setdefault(f"a{k}", np.sum(centred * p[:, k] ** 2, where=finite))
        following = (centred - a) * p[:, k] - memory.get(f"b{k}", 0) * p[:, k - 1]
        p[:, k + 1] = following / memory.setdefault(f"b{k + 1}", np.sqrt(np.sum(following**2, where=finite)))
    return p[:, 2:]


def rounded(x: Any, digits: Any = 0) -> Array:
    """Round as R does: to the nearer neighbour in floating point, and in a tie to the even one."""
    x, unit = numbers(x), 10.0 ** whole(digits, "digits", -15, 15)
    below = np.floor(x * unit)
    down, up = x - below / unit, (below + 1) / unit - x
    return (below + ((up < down) | ((up == down) & (below % 2 == 1)))) / unit


def log(x: Any, base: Any = None) -> Array:
    return np.log(numbers(x)) if base is None else np.log(numbers(x)) / np.log(numbers(base))


ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
ORDER = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
OPERATORS: dict[str, Callable[..., Any]] = {
    **{sign: numeric(f) for sign, f in {**ARITHMETIC, "%%": np.mod, "%/%": np.floor_divide}.items()},
    **{sign: partial(comparison, f) for sign, f in {**ORDER, "==": np.equal, "!=": np.not_equal}.items()},
    **{sign: partial(connective, sign[0] == "|") for sign in ("&", "&&", "|", "||")},
    "%in%": is_in,
    ":": sequence,
}
MATHEMATICS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "floor", "trunc")},
    **{prefix + name: getattr(np, "arc" + name) for prefix in ("a", "arc") for name in ("sin", "cos", "tan")},
    **{"ceiling": np.ceil, "ceil": np.ceil, "lgamma": special.gammaln},
    **{"qlogis": special.logit, "plogis": special.expit, "qnorm": special.ndtri, "pnorm": special.ndtr},
}
FUNCTIONS: dict[str, Any] = {
    "I": lambda x: x,
    **dict.fromkeys(["factor", "as.factor", "C"], factor),
    **{"relevel": relevel, "cut": cut, "poly": poly, "scale": scale, "ifelse": ifelse, "where": ifelse},
    **{"c": vector, "as.numeric": as_numeric, "log": log, "power": OPERATORS["^"]},
    "is.na": lambda x: logical(is_missing(x if isinstance(x, Factor) else numbers(x))),
    "round": rounded,
    **dict.fromkeys(["pmin", "minimum"], lambda x, *more: reduce(np.minimum, map(numbers, (x, *more)))),
    **dict.fromkeys(["pmax", "maximum"], lambda x, *more: reduce(np.maximum, map(numbers, (x, *more)))),
    **{name: elementwise(function) for name, function in MATHEMATICS.items()},
    **{name: partial(summary, getattr(np, name)) for name in ("mean", "median", "min", "max", "sum")},
    "sd": partial(summary, sd),
}
