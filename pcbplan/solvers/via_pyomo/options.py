"""Settings as one solver's own options."""

import contextlib
import math
from collections.abc import Mapping

from pcbplan.solvers.outcome import Settings

from .dialect import Dialect

_LARGEST_GAP = 0.999
_SHORTEST_SECONDS = 0.1
_TRUTH = {"true": True, "false": False}


def options_for(dialect: Dialect, settings: Settings) -> dict[str, object]:
    """Ours, and then the user's, which override them."""
    ours = dict(dialect.presets)
    if dialect.gap and settings.gap:
        ours[dialect.gap] = min(settings.gap, _LARGEST_GAP)
    if dialect.threads and settings.threads not in (None, dialect.usual_threads):
        ours[dialect.threads] = settings.threads
    if dialect.seed:
        # To CBC, a seed of 0 means the time of day.
        ours[dialect.seed] = settings.solver_seed + 1
    overridden = {key.lower() for key in settings.options}
    if dialect.gap and "mipgap" in overridden:  # Pyomo's own name for it
        overridden.add(dialect.gap.lower())
    kept = {key: value for key, value in ours.items() if key.lower() not in overridden}
    return kept | spelled(dialect, settings.options)


def spelled(dialect: Dialect, options: Mapping[str, object]) -> dict[str, object]:
    typed = {key: _typed(value) for key, value in options.items()}
    words = {k: dialect.switches[v] if isinstance(v, bool) else v for k, v in typed.items()}
    return {key: value for key, value in words.items() if value is not None}


def time_limit(dialect: Dialect, seconds: float, options: Mapping[str, object]) -> dict[str, float]:
    """The option for this limit, unless the user's own is shorter or is no number."""
    if dialect.seconds is None or math.isinf(seconds):
        return {}
    limit = max(round(seconds), 1) if dialect.whole_seconds else max(seconds, _SHORTEST_SECONDS)
    name = dialect.seconds.lower()
    for key, own in options.items():
        if key.lower() == name or (dialect.hazards.abbreviated and name.startswith(key.lower())):
            return {key: limit} if isinstance(own, int | float) and limit < own else {}
    return {dialect.seconds: limit}


def not_passed(dialect: Dialect, settings: Settings) -> list[str]:
    """The settings that were asked for, and for which no option is known."""
    lost = {
        "gap": settings.gap and not dialect.gap,
        "number of threads": settings.threads
        and dialect.traits.uses_threads
        and not dialect.threads,
        "seed": settings.seed and not dialect.seed,
    }
    return [setting for setting, is_lost in lost.items() if is_lost]


def _typed(value: object) -> object:
    """The command line gives text, where a solver's library wants numbers."""
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(value)
    return _TRUTH.get(value.lower(), value)
