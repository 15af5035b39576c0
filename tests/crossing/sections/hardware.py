"""[hardware]."""

import measured

_GHZ = (9.0, 10.0, 11.0)  # of the tables, before they are scaled to the design's frequency


def hardware(d):
    step = {"attenuator_step_db": d.pick(0.25, 0.5, 1)}
    reach = {"attenuator_range_db": d.real(12, 30)}
    attenuator = d.pick({}, step, reach, step | reach, step | {"attenuator_bits": d.whole(4, 6)})
    keys = {"phase_bits": d.maybe(d.whole(3, 6), 0.8), "failed": d.maybe([d.whole(0, 5)], 0.25)}
    keys = d.maybe(keys | attenuator, 0.5) or {}
    return keys | _measurements(d, keys) if d.chance(0.4 if keys else 0.1) else keys


def _measurements(d, keys):
    count, found = _channel_count(d), {"calibrate": d.maybe(False, 0.2)}
    at = {"ghz": d.pick(_GHZ, _GHZ[1:2]), "scale": d.frequency_hz / 1e10}
    if count and d.chance(0.8):
        weak = d.pick({}, {}, {1: -10})
        found["errors"] = "errors.csv"
        d.files["errors.csv"] = lambda path: measured.write_errors(
            path.parent, count, gains_db=weak, **at
        )
    codes = [2 ** keys[name] if keys.get(name) else 0 for name in ("phase_bits", "attenuator_bits")]
    if any(codes) and d.chance(0.6):
        how = {
            "channels": range(count * d.chance(0.5)),
            "joint": all(codes) and sum(codes) < 50 and d.chance(0.5),
        }
        step_db = keys.get("attenuator_step_db", 1)
        found["states"] = "states.csv"
        d.files["states.csv"] = lambda path: measured.write_states(
            path.parent, *codes, step_db, **how, **at
        )
    return found


def _channel_count(d):
    """It is 0 where it is not known until the design is built."""
    subarrays = d.tables.get("subarrays", {})
    if subarrays and "phase" in subarrays.get("shares", ["phase"]):
        return len({*subarrays.get("groups", ())})
    return 0 if d.is_auto else d.n * (2 if d.get("element", "dual") else 1)
