"""What each figure is called, and what it means."""

# key: label, unit, decimals, definition
FIGURES: dict[str, tuple[str, str, int, str]] = {
    "elements": ("Elements", "", 0, "The number that are on, and of how many if some are off."),
    "peak": ("Peak θ, φ", "°", 2, "The direction of the greatest power on the sphere."),
    "peak_azimuth": (
        "Peak azimuth, elevation",
        "°",
        2,
        "The same direction: from +z toward +x, and then toward +y.",
    ),
    "null": ("Null θ, φ", "°", 2, "The lowest point between the two lobes of a difference beam."),
    "null_deg": ("Null in the first cut", "°", 3, "Its angle on the circle through both lobes."),
    "null_depth_db": ("Null depth", " dB", 2, "The level in that null, from the peak."),
    "slope_per_deg": (
        "Slope per degree",
        "",
        4,
        "Of the field across the null, as a share of the peak field.",
    ),
    "second_lobe_db": ("Second lobe", " dB", 2, "The weaker of the two lobes, from the peak."),
    "directivity_dbi": (
        "Directivity",
        " dBi",
        2,
        "The power at the peak over its mean on the whole sphere.",
    ),
    "directivity": ("Directivity, linear", "", 3, "The same as a ratio."),
    "gain_dbi": ("Gain", " dBi", 2, "Directivity less the losses that the element's file states."),
    "realized_gain_dbi": ("Realised gain", " dBi", 2, "Gain less the mismatch loss."),
    "eirp_dbw": ("EIRP", " dBW", 2, "At the peak: the power sent to the elements, times the gain."),
    "eirp_density_dbw_4khz": (
        "EIRP density",
        " dBW/4 kHz",
        2,
        "The part of the EIRP that lies in 4 kHz of the carrier.",
    ),
    "total_power_dbw": (
        "Power to the elements",
        " dBW",
        2,
        "That of all the amplifiers together, after their loss.",
    ),
    "amplifier_back_off_db": (
        "Amplifiers backed off by",
        " dB",
        2,
        "How far below its full power the strongest amplifier runs.",
    ),
    "g_over_t_db_k": ("G/T", " dB/K", 2, "The gain at the peak, over the system's temperature."),
    "eirp_basis": (
        "EIRP and G/T rest on",
        "",
        0,
        "The realised gain where that is known, else the gain, else the directivity.",
    ),
    "peak_sidelobe_db": (
        "Peak sidelobe",
        " dB",
        2,
        "The highest level outside the main lobe, over all directions. Both lobes of a "
        "difference beam are left out, and so is any region that a shaped beam fills.",
    ),
    "hpbw_deg": (
        "Half-power width",
        "°",
        3,
        "Between the first points either side of the peak that are 3.01 dB down.",
    ),
    "fnbw_deg": (
        "First-null width",
        "°",
        3,
        "Between the first minima beyond the half-power points.",
    ),
    "fnbw_u": ("First-null width in u", "", 4, "The same width in direction cosine."),
    "first_sidelobe_db": (
        "First sidelobe",
        " dB",
        2,
        "The higher of the two lobes beside the main lobe, in the cut.",
    ),
    "grating_lobes": (
        "Grating lobes",
        "",
        0,
        "Visible copies of the main lobe that the lattice makes. Those of quantisation come of "
        "the wider lattice of the subarrays.",
    ),
    "max_scan_deg": (
        "Scan free of grating lobes",
        "°",
        1,
        "From broadside in any plane, at this spacing.",
    ),
    "max_spacing": (
        "Spacing free of them",
        " λ",
        3,
        "The largest spacing without a grating lobe at this scan angle.",
    ),
    "taper_efficiency": ("Taper efficiency", "", 3, "(Σ|w|)² / (N Σ|w|²): 1 for equal amplitudes."),
    "white_noise_gain_db": (
        "White-noise gain",
        " dB",
        2,
        "The gain in signal-to-noise ratio over one element. Low means sensitive to errors.",
    ),
    "dynamic_range_db": (
        "Dynamic range",
        " dB",
        2,
        "The largest amplitude over the smallest that is on.",
    ),
    "front_to_back_db": (
        "Front to back",
        " dB",
        2,
        "The peak over the level in the opposite direction.",
    ),
    "azimuth_front_to_back_db": (
        "Front to back in azimuth",
        " dB",
        2,
        "Over ground: the peak over the level behind it at the same elevation.",
    ),
    "beam_solid_angle_sr": ("Beam solid angle", " sr", 4, "4π over the directivity."),
    "polarization": ("Polarisation", "", 0, "The sense at the peak."),
    "axial_ratio_db": (
        "Axial ratio",
        " dB",
        2,
        "Of the polarisation ellipse at the peak. 0 dB is circular.",
    ),
    "xpd_db": (
        "Cross-polar discrimination",
        " dB",
        2,
        "The co-polar level over the cross-polar, at the peak.",
    ),
    "peak_cross_db": (
        "Highest cross-polar level",
        " dB",
        2,
        "In any direction, counted from the co-polar peak.",
    ),
    "copolar_gain_dbi": (
        "Co-polar gain",
        " dBi",
        2,
        "The co-polar part of the gain at the peak, or else of the directivity.",
    ),
    "margin_db": (
        "Mask margin",
        " dB",
        2,
        "The least distance inside the mask. Negative is a shortfall.",
    ),
    "back_off_db": (
        "Back-off to meet the mask",
        " dB",
        2,
        "How far the power must fall to meet the mask's upper limits in EIRP.",
    ),
    "tarc": ("TARC", "", 4, "The root of the share of the incident power that comes back."),
    "accepted_fraction": ("Accepted fraction", "", 4, "The share that the ports accept."),
    "worst_active_vswr": ("Worst active VSWR", "", 3, "Of any port, with all of them driven."),
    "weights_quantity": (
        "Weights taken as",
        "",
        0,
        "The waves incident on the ports, unless a table of weights says that it holds currents.",
    ),
    "gain_basis": (
        "Gains rest on",
        "",
        0,
        "Embedded patterns hold the coupling. A shared pattern leaves it out of the beam, and is "
        "taken as lossless unless it states a gain.",
    ),
    "pointing_error_deg": (
        "Pointing error",
        "°",
        3,
        "The angle between the peak, or a difference beam's null, and where it should be.",
    ),
    "scan_loss_db": (
        "Scan loss",
        " dB",
        2,
        "The directivity toward the steering direction, below that of the same weights unsteered. "
        "It is negative if steering makes the beam more directive, as at end-fire.",
    ),
}
CONVENTIONS = (
    "θ is from +z, and φ from +x toward +y; u = sin θ cos φ and v = sin θ sin φ. "
    "Time goes as exp(+jωt). "
    "The array factor is the sum of w exp(+j2π r·direction), with r in wavelengths: the weights "
    "are the "
    "currents, not their conjugates. "
    "Levels are relative to the peak, and elements are numbered from 0."
)
