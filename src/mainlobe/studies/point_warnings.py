"""The warnings of a study's points, each given once."""

import re
from collections import defaultdict
from collections.abc import Callable

from mainlobe.model.errors import notice
from mainlobe.model.records import JsonObject

EACH_WARNING = "each_warning"  # a list that goes with a row as far as the checkpoint
_NUMBERS = re.compile(r"(?<![\w\[])[-+]?\d[\d.,]*(?:e[-+]?\d+)?")


def pass_on(warnings: list[list[str]], point: Callable[[int], JsonObject]) -> None:
    """Give each warning once, though its numbers may differ from one point to the next."""
    kinds: dict[str, dict[int, str]] = defaultdict(dict)
    for number, messages in enumerate(warnings):
        for message in messages:
            kinds[_NUMBERS.sub("", message)].setdefault(number, message)
    for seen in kinds.values():
        first = min(seen)
        if len(seen) == len(warnings) and len(set(seen.values())) == 1:
            notice(seen[first])
        else:
            place = ", ".join(f"{name} = {value}" for name, value in point(first).items())
            more = f" (and likewise at {len(seen) - 1} more)" * (len(seen) > 1)
            notice(f"At {place}{more}: {seen[first]}")
