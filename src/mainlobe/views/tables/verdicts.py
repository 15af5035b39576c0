"""A result's verdict in sentences: one on the mask, and then notes."""

import math
from collections.abc import Sequence

from mainlobe.analysis.figures import ConditionMargin, Figures
from mainlobe.analysis.mask_margin import MET_WITHIN_DB, excused_main_beam
from mainlobe.design.document import Result
from mainlobe.design.ladder import Step, optimises_margin
from mainlobe.engine.pattern import Pattern
from mainlobe.model.array import steering_of
from mainlobe.model.directions import near_zero_signed, separation
from mainlobe.model.mask import MaskRegion, Unit, from_steer
from mainlobe.model.standards import NO_CERTIFICATION, standards
from mainlobe.model.units import frequency_text
from mainlobe.synthesis.result import Synthesis, has_only_absolute_limits, provided
from mainlobe.views.levels import mask_of

_LEANING = 1e-4  # radians between the peak and the steering direction
_FREQUENCY_DIGITS = 5
_OPTIMISED = {
    "margin_db": ("margin", "dB", "from"),
    "sidelobe_db": ("sidelobe level", "dB", "from"),
    "directivity_dbi": ("directivity", "dBi", "at"),
    "realized_gain_dbi": ("realised gain", "dBi", "at"),
    "eirp_dbw": ("EIRP", "dBW", "at"),
    "slope_db": ("slope in a degree", "dB", "from"),
    "white_noise_gain_db": ("gain against white noise", "dB", "at"),
}


def verdict(result: Result) -> str | None:
    """The sentence on the mask, whose one margin is that of the array as built."""
    return mask_sentence(result.figures)


def notes(result: Result) -> str | None:
    """What follows the verdict and its ladder: the optimum, the standards, and what is unproved."""
    figures = result.figures
    unproved = None if figures.certified else f"Not certified: {figures.reasons['certified']}."
    sentences = (
        proof_sentence(result.synthesis, figures, result.ladder, searched=bool(result.layout)),
        layout_sentence(result.layout),
        standards_sentence(figures),
        unproved,
    )
    return " ".join(filter(None, sentences)) or None


def mask_sentence(figures: Figures) -> str | None:
    """Whether the mask is met and by how much, what that covers, and where it is worst."""
    mask = figures.mask
    if mask is None or mask.margin_db is None:
        return None if mask is None else "The mask could not be checked."
    text = f"The mask is not met: {-mask.margin_db:.2f} dB short"
    if mask.met:
        text = f"The mask is met, with {max(mask.margin_db, 0):.2f} dB to spare"
    text += "." if mask.certified else " (the worst found)."
    if mask.covers is not None:
        text += f" That covers {mask.covers}."
    if mask.covers is not None and mask.worst_condition is not None:
        text += f" It is worst at {condition_name(mask.worst_condition)}."
    if mask.attained_margin_db is not None:
        text += " It allows for any errors within the bounds."
    if mask.back_off_db:
        text += _back_off_sentence(figures, mask.back_off_db)
    if mask.met and any(
        each.allowance_db > each.margin_db for each in mask.regions if each.allowance_db
    ):
        text += " It needs the standard's allowance."
    return text


def _back_off_sentence(figures: Figures, back_off_db: float) -> str:
    """The back-off is rounded up, so that it is enough."""
    back_off_db, left = math.ceil(back_off_db * 100) / 100, []
    for level, unit in (figures.eirp_dbw, Unit.DBW), (figures.eirp_density_dbw_4khz, Unit.DENSITY):
        if level is not None:
            left.append(f"{level - back_off_db:z.2f} {unit}")
    leaves = f", and leave {', or '.join(left)}" if left else ""
    text = f" A back-off of {back_off_db:.2f} dB would meet its upper limits in EIRP{leaves}."
    if any(each.min_eirp_dbw is not None for each in mask_of(figures)):
        text += " It would take as much from the margin of each lower limit in EIRP."
    return text


def condition_name(condition: ConditionMargin) -> str:
    """A condition in a few characters."""
    theta_deg = round(condition.theta_deg, 2)
    phi_deg = round(near_zero_signed(condition.phi_deg), 2)
    scan = f"θ {theta_deg:zg}°, φ {phi_deg:zg}°"
    if not condition.frequency_hz:
        return scan
    return f"{frequency_text(float(f'{condition.frequency_hz:.{_FREQUENCY_DIGITS}g}'))}, {scan}"


def standards_sentence(figures: Figures) -> str | None:
    """The sources of any envelopes in the mask, and where they begin if the array decides that."""
    regions = [each for each in mask_of(figures) if each.standard]
    if not regions:
        return None
    sources = dict.fromkeys(standards()[str(each.standard)].source for each in regions)
    starts = dict.fromkeys(filter(None, (_start_sentence(each, figures) for each in regions)))
    return " ".join([f"The envelope is that of {'; '.join(sources)}.", *starts, NO_CERTIFICATION])


def _start_sentence(region: MaskRegion, figures: Figures) -> str | None:
    standard, pattern = standards()[str(region.standard)], Pattern(figures.array)
    varies = figures.mask is not None and figures.mask.covers is not None
    own = " at the design's own frequency and steering" if varies else ""
    if standard.starts:
        diameter = pattern.layout.diameter
        return (
            f"It begins {min(standard.start_deg(diameter), 180):.2f}° from the beam{own}, for a "
            f"diameter of {diameter:.2f} wavelengths: that of the circle about the array's middle "
            "that holds every element's centre."
        )
    if edges_deg := excused_main_beam(region, pattern, figures.peak.vector):
        edges = " and ".join(dict.fromkeys(f"{each:.2f}°" for each in sorted(edges_deg)))
        return f"Across the arc it does not hold on the main beam, which reaches {edges}{own}."
    return None


def optimised(found: Synthesis) -> tuple[str, str]:
    """The figure that an optimum's bound is on, and its unit."""
    name, unit, joint = _OPTIMISED[found.details["figure"]]
    if found.details["figure"] == "margin_db" and has_only_absolute_limits(found):
        return name, unit
    reference = "the peak" if found.details["relative_to"] == "peak" else "the steering direction"
    return f"{name} {joint} {reference}", unit


def layout_sentence(found: Synthesis | None) -> str | None:
    """What a search for a layout achieved."""
    if found is None:
        return None
    if found.details.get("with_weights"):  # its margin is that of rough ones, and is not shown
        return "The layout was chosen together with its weights. A longer search may do better."
    what = "a margin of" if found.details["figure"] == "margin_db" else "sidelobes at"
    scan = f" out to a scan of {found.details['scan_deg']:g}°" * bool(found.details["scan_deg"])
    subject = "With equal amplitudes, the layout that was found has"
    if count := found.details.get("subarrays"):
        controls = "controls fitted to them" if found.details["fitted"] else "the taper's controls"
        subject = f"With {controls}, the {count:,} subarrays that were found give"
    return (
        f"{subject} {what} {found.achieved_db:z.2f} dB{scan}. It is a local optimum, so a longer "
        "search may do better."
    )


def proof_sentence(
    found: Synthesis | None,
    figures: Figures,
    ladder: Sequence[Step] = (),
    *,
    searched: bool = False,
) -> str | None:
    """What an optimum achieves and what no weights can, as it may stand beside these figures."""
    if found is None or found.optimality is None:
        return None
    name, unit = optimised(found)
    weights = "No weights for this layout" if searched else "No weights"
    # A margin is in the verdict and its ladder already.
    in_the_verdict = optimises_margin(found) and figures.mask is not None
    reached = "" if in_the_verdict else f"The optimised {name} is {found.achieved_db:z.2f} {unit}. "
    if found.bound_db is None:
        return f"{reached}No bound on the best weights is known."
    if found.feasible is False:
        return f"{reached}{weights} can meet the mask{provided(found.assumes)}."
    if _passes_the_bound(found, figures, ladder):
        return reached + _why_no_bound(found, figures)
    claim = f"do better than {bound_text(found)} under the same constraints"
    from_the_steering = found.details["relative_to"] != "peak"
    if in_the_verdict and from_the_steering and not has_only_absolute_limits(found):
        claim += ", counted from the steering direction"
    return f"{reached}{weights} can {claim}{provided(found.assumes)}."


def bound_text(found: Synthesis) -> str:
    """An optimum's bound, rounded outward so that it is still one."""
    assert found.bound_db is not None
    outward = math.floor if found.details["figure"] == "sidelobe_db" else math.ceil
    return f"{outward(found.bound_db * 100) / 100:z.2f} {optimised(found)[1]}"


def _passes_the_bound(found: Synthesis, figures: Figures, ladder: Sequence[Step]) -> bool:
    """Whether a figure of the same kind that is shown with the bound is better than it."""
    assert found.bound_db is not None
    figure = found.details["figure"]
    if figure == "sidelobe_db":
        level_db = figures.peak_sidelobe_db
        return level_db is not None and level_db < found.bound_db - MET_WITHIN_DB
    if figure == "margin_db":
        shown = [figures.mask.margin_db if figures.mask else None, *(s.margin_db for s in ladder)]
    elif figure == "slope_db":
        shown = []
    else:
        shown = [getattr(figures, figure)]
    return any(each is not None and each > found.bound_db + MET_WITHIN_DB for each in shown)


def _why_no_bound(found: Synthesis, figures: Figures) -> str:
    start, mask = "No bound is shown, because", mask_of(figures)
    is_margin, counted_from_steer = optimises_margin(found), found.details["relative_to"] != "peak"
    leans = separation(figures.peak.vector, steering_of(figures.array)) > _LEANING
    leaning = f"{start} it counts from the steering direction, and the beam's peak is higher."
    if is_margin and found.assumes and any(each.standard for each in mask):
        assumed = "; ".join(found.assumes)
        return f"{start} it assumes more than the verdict does: {assumed}."
    if is_margin and counted_from_steer and not all(map(from_steer, mask)):
        way_out = 'relative_to = "steer" in each mask region'
        if leans and not (figures.mask and figures.mask.covers):
            way_out = f"hold_peak = true under [weights], or {way_out}"
        return f"{leaning} To see one, set {way_out}."
    if counted_from_steer and leans and not is_margin:
        return f"{leaning} To see one, set hold_peak = true under [weights]."
    return (
        f"{start} it is on what was optimised, and the figures count the built array in another "
        "way. It is bound_db in the JSON."
    )
