"""The ladder: a mask's margin at each step from the best possible weights to the built array.

Each step adds one thing to the step before, and is measured by the same verdict. The last is the
array as it is built, whose verdict is known already.
"""

from dataclasses import dataclass, replace
from typing import Literal

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.verdict import worst_verdict
from mainlobe.analysis.figures import Figures, MaskVerdict
from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.beamformer.hardware import (
    Hardware,
    has_limits,
    is_calibrated,
    measurements_of,
    without_failures,
    without_measurements,
)
from mainlobe.extrema.beam import Beam
from mainlobe.model.conditions import OWN, Errors
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.progress import part
from mainlobe.synthesis.result import Synthesis, known_figures_of

StepName = Literal["bound", "ideal", "rounding", "codes", "measured", "failures", "errors"]


@dataclass(frozen=True)
class Step:
    """One margin of the ladder. If it is not `certified`, it is the worst found."""

    step: StepName
    margin_db: float
    certified: bool
    with_errors: bool


def ladder_of(
    figures: Figures, space: ConditionSpace, synthesis: Synthesis | None
) -> tuple[Step, ...]:
    """The steps that apply to the array of these figures. With no verdict there are none."""
    if figures.mask is None or figures.mask.margin_db is None:
        return ()
    bound_db = synthesis.bound_db if synthesis and optimises_margin(synthesis) else None
    # A bound is on the margin under any errors, so the steps beneath it must count them too.
    stages = _stages(space, synthesis, errors_throughout=bound_db is not None)
    steps = []
    for number, (name, stage) in enumerate(stages.items(), 1):
        verdict = figures.mask if number == len(stages) else _verdict(name, stage, synthesis)
        if verdict is not None and verdict.margin_db is not None:
            with_errors = bool(stage.specification.errors)
            steps.append(Step(name, verdict.margin_db, verdict.certified, with_errors))
    if bound_db is not None and all(each.margin_db <= bound_db + MET_WITHIN_DB for each in steps):
        steps.insert(0, Step("bound", bound_db, True, bool(space.specification.errors)))
    return tuple(steps)


def optimises_margin(synthesis: Synthesis) -> bool:
    """Whether it is an optimum whose figure and bound are a mask's margin."""
    return synthesis.optimality is not None and synthesis.details["figure"] == "margin_db"


def _stages(
    space: ConditionSpace, synthesis: Synthesis | None, *, errors_throughout: bool
) -> dict[StepName, ConditionSpace]:
    phased, specification = space.phased, space.specification
    if not errors_throughout:
        specification = replace(specification, errors=Errors())

    def built_with(hardware: Hardware) -> ConditionSpace:
        beamformer = replace(phased.beamformer, hardware=hardware)
        return ConditionSpace(replace(phased, beamformer=beamformer), specification)

    hardware = phased.beamformer.hardware
    working = without_failures(hardware)
    stages: dict[StepName, ConditionSpace] = {}
    if synthesis is not None and "rounded_db" in synthesis.details:  # its controls are the codes
        stages["codes"] = built_with(working)
    else:
        stages["ideal"] = built_with(Hardware())
        if has_limits(hardware) and not is_calibrated(hardware):  # which rounds to real states
            stages["rounding"] = built_with(without_measurements(working))
        if measurements_of(hardware) is not None:
            stages["measured"] = built_with(working)
    if hardware.failed:
        stages["failures"] = built_with(hardware)
    if space.specification.errors and not errors_throughout:
        stages["errors"] = space
    return stages


def _verdict(
    name: StepName, stage: ConditionSpace, synthesis: Synthesis | None
) -> MaskVerdict | None:
    """An optimum's own proof may have judged the ideal weights already."""
    if name == "ideal" and synthesis is not None and synthesis.optimality is not None:
        known = known_figures_of(synthesis)
        if known is not None and known.mask is not None:
            counted_errors = known.mask.attained_margin_db is not None
            if counted_errors == bool(stage.specification.errors):
                return known.mask
    try:
        # The user's notices are those of the array as built.
        with collecting(), part(f"The ladder's {name} step"):
            beam = Beam(stage.phased.in_condition(OWN))
            return worst_verdict(beam, stage.phased, stage.specification)[0]
    except InputError:  # an array that was never built must not stop the verdict on this one
        return None
