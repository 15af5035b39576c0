"""[hardware]."""


def hardware(d):
    step = {"attenuator_step_db": d.pick(0.25, 0.5, 1)}
    reach = {"attenuator_range_db": d.real(12, 30)}
    attenuator = d.pick({}, step, reach, step | reach, step | {"attenuator_bits": d.whole(4, 6)})
    keys = {"phase_bits": d.maybe(d.whole(3, 6), 0.8), "failed": d.maybe([d.whole(0, 5)], 0.25)}
    return d.maybe(keys | attenuator, 0.5) or {}
