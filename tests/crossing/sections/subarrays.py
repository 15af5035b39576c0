"""[subarrays]."""

from functools import partial

from crossing.sections.weights import MULTIPLIERS

SHARES = ["amplitude", "phase", "delay"]


def _feed_table(d):
    """Pairs of elements, each of which leaks into the next subarray."""
    links = [(k, k // 2, 1.0, 0.0) for k in range(d.n)]
    links += [(k, k // 2 + 1, d.real(0.1, 0.4), d.real(20, 40)) for k in range(1, d.n - 2, 2)]
    d.links, named = links, d.chance(0.5)
    names = "element", "unit" if named else "subarray", "amplitude", "phase_deg"
    columns = dict(zip(names, map(list, zip(*links, strict=True)), strict=True))
    return d.table("feed", columns) | {"columns": {"subarray": "unit"} if named else None}


def _searched_subarrays(d):
    d.tables["layout"] = {"starts": 1, "outside_deg": d.beam_deg}
    tile = "domino" if d.is_line else d.pick("domino", "l-tromino", "l-tetromino")
    return d.pick({"tile": tile}, {"count": d.whole(3, 5)}) | {
        "shares": d.pick(None, None, "amplitude", "delay", SHARES),
        "taper": d.maybe({"kind": "hamming"}, 0.3),
    }


def subarrays(d):
    suited = d.method in (*MULTIPLIERS, "optimal") and "layout" not in d.tables and not d.is_auto
    if not (suited and d.chance(0.25)):
        return _searched_subarrays(d) if suited and d.has_rows and d.chance(0.15) else {}
    shares = d.pick(None, None, ["amplitude", "phase"], "amplitude", "delay", SHARES)
    ways = [lambda: {"groups": [(k + 1) // 2 for k in range(d.n)]}]
    ways += [lambda: {"size": 2 if d.is_line else d.pick([2, 1], [1, 2])}] * 2 * d.has_rows
    together = not isinstance(shares, str)
    ways += [partial(_feed_table, d)] * together
    return d.pick(*ways)() | {
        "shares": shares,
        "taper": d.maybe({"kind": "hamming"} if d.has_rows else d.reals(0.5, 1, d.n), 0.3),
        "tilt": d.maybe({"theta_deg": d.aim[0], "phi_deg": d.aim[1]}, 0.4 * together),
    }
