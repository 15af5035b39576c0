"""Small files of each format, written here from one known field without the product's writers."""

import json

import numpy as np

THETA, PHI = np.arange(0, 181, 15.0), np.arange(0, 361, 15.0)
ETA = 376.730313668


def field(theta_deg, phi_deg):
    """Crossed short dipoles of unequal strength and phase, with a directivity of 1.5."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    x, y = 1.0, 0.5j
    return np.cos(theta) * (x * np.cos(phi) + y * np.sin(phi)), y * np.cos(phi) - x * np.sin(
        phi
    ) + 0 * theta


def _grid(phi_fastest=False):
    theta, phi = (
        each.ravel() for each in np.meshgrid(THETA, PHI, indexing="ij" if phi_fastest else "xy")
    )
    return theta, phi, *field(theta, phi)


def lines_of(*columns, separator=" "):
    return "".join(
        separator.join(f"{value:.6e}" for value in row) + "\n" for row in zip(*columns, strict=True)
    )


def parts_of(*values):
    return [part for value in values for part in (value.real, value.imag)]


def polar_of(*values):
    return [part for value in values for part in (abs(value), np.angle(value, deg=True))]


def _gain_db(e_theta, e_phi):
    """Half the power is lost."""
    return 10 * np.log10(0.75 * (abs(e_theta) ** 2 + abs(e_phi) ** 2) / 1.25)


def ffd():
    *_, e_theta, e_phi = _grid(phi_fastest=True)
    blocks = [
        f"Frequency {f}\n" + lines_of(*parts_of(k * e_theta, k * e_phi))
        for k, f in ((1, 1e9), (2, 2e9))
    ]
    return "0 180 13\n0 360 25\nFrequencies 2\n" + "".join(blocks)


def ffs():
    theta, phi, e_theta, e_phi = _grid()
    watts = 4 * np.pi * 1.25 / 1.5 / (2 * ETA)
    return (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n// "
        "#Frequencies\n1\n\n"
        "// Radiated/Accepted/Stimulated Power , "
        f"Frequency\n{watts}\n{2 * watts}\n{4 * watts}\n1e9\n\n"
        "// >> Total #phi samples, total #theta samples\n25 13\n\n"
        "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
    ) + lines_of(phi, theta, *parts_of(e_theta, e_phi))


def cst_ascii():
    theta, phi, e_theta, e_phi = _grid()
    names = (
        "Theta [deg.]  Phi [deg.]  Abs(V )[V ]  Abs(Theta)[V ]  Phase(Theta)[deg.]  Abs(Phi )[V ] "
        " Phase(Phi )[deg.]  Ax.Ratio[ ]"
    )
    return f"{names}\n{'-' * 90}\n" + lines_of(
        theta, phi, 0 * phi, *polar_of(e_theta, e_phi), 0 * phi
    )


def ffe():
    theta, phi, e_theta, e_phi = _grid()
    names = (
        '"Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" '
        '"Gain(Theta)""Gain(Phi)""Gain(Total)"'
    )
    keys = (
        "#Frequency: 1E+9\n#Coordinate System: Spherical\n#No. of Theta Samples: 13\n#No. "
        "of Phi Samples: 25\n#Result Type: Gain"
    )
    return f"##File Type: Far field\n** a comment\n\n{keys}\n# {names}\n" + lines_of(
        theta, phi, *parts_of(e_theta, e_phi), 0 * phi, 0 * phi, _gain_db(e_theta, e_phi)
    )


def nec():
    theta, phi, e_theta, e_phi = _grid()
    left = lines_of(
        theta, phi, 0 * phi, 0 * phi, _gain_db(e_theta, e_phi), 0 * phi, 0 * phi
    ).splitlines()
    rows = "".join(
        f"{a} LEFT {b}\n"
        for a, b in zip(left, lines_of(*polar_of(e_theta, e_phi)).splitlines(), strict=True)
    )
    return (
        " FREQUENCY : 1.0000E+03 MHz\n --- RADIATION PATTERNS ---\n\n - ANGLES - POWER GAINS\n "
        f"THETA PHI\n{rows}\n TOTAL RUN TIME: 0 msec\n"
    )


def grasp():
    return "".join(
        f"Cut 1 2 3\n0 15 13 {phi} 1 1 2\n" + lines_of(*parts_of(*field(THETA, phi)))
        for phi in PHI[:-1]
    )


def hfss_csv():
    theta, phi, e_theta, e_phi = _grid()
    names = (
        '"Freq [GHz]","Phi [deg]","Theta [deg]","re(rETheta) [mV]","im(rETheta) [mV]","re(rEPhi) '
        '[V]","im(rEPhi) [V]"\n'
    )
    return names + lines_of(1 + 0 * phi, phi, theta, *parts_of(1e3 * e_theta, e_phi), separator=",")


def gain_table():
    theta, phi, e_theta, e_phi = _grid()
    return "theta_deg,phi_deg,gain_dbi\n" + lines_of(
        theta, phi, _gain_db(e_theta, e_phi), separator=","
    )


def msi():
    """A beam at azimuth 20 degrees, clockwise, and 5 degrees down."""

    def cut(centre, width):
        return "".join(
            f"{a} {min(12 * (((a - centre + 180) % 360 - 180) / width) ** 2, 30):.3f}\n"
            for a in range(360)
        )

    return (
        f"NAME Panel\nFREQUENCY 1000\nGAIN 12\nHORIZONTAL 360\n{cut(20, 60)}VERTICAL "
        f"360\n{cut(5, 14)}"
    )


def grasp_grid():
    *_, e_theta, e_phi = _grid(phi_fastest=True)
    head = "Field data\nFREQUENCIES [GHz]:\n 0.1E+01\n++++\n1\n1 1 2 7\n0 0\n0 0 360 180\n25 13 0\n"
    return head + lines_of(*parts_of(e_theta, e_phi))


def basta():
    *_, e_theta, e_phi = _grid(phi_fastest=True)
    gain = _gain_db(e_theta, e_phi)
    record = {
        "Coordinate_System": "SPCS_Polar",
        "Frequency": {"value": 1, "unit": "GHz"},
        "Gain": {"value": gain.max() - 2.15, "unit": "dBd"},
        "Theta_Sampling": [0, 15, 180],
        "Phi_Sampling": [0, 15, 360],
        "Data_Set_Row_Structure": ["MagAttenuationTP"],
        "Data_Set": (gain.max() - gain)[:, None].tolist(),
    }
    return json.dumps(record)


def hfss_traces():
    names = [f"dB(GainTotal) [] - Freq='1GHz' Phi='{phi:g}deg'" for phi in PHI]
    header = ",".join(f'"{name}"' for name in ["Theta [deg]", *names])
    return f"{header}\n" + lines_of(THETA, *_gain_db(*field(THETA, PHI[:, None])), separator=",")


def matrix():
    header = ",".join(["theta/phi", *map(str, PHI)])
    rows = lines_of(THETA, *_gain_db(*field(THETA, PHI[:, None])), separator=",")
    return f"Gain (dBi)\n{header}\n{rows}"


def cst_three_columns():
    theta, phi, e_theta, e_phi = _grid()
    names = "Theta [deg.]  Phi   [deg.]  Abs(Gain)[dBi   ]"
    return f"{names}\n{'-' * 50}\n" + lines_of(theta, phi, _gain_db(e_theta, e_phi))


COMPLEX = {
    each.__name__: each for each in (ffd, ffs, cst_ascii, ffe, nec, grasp, grasp_grid, hfss_csv)
}
GAINS = {
    each.__name__: each for each in (gain_table, basta, hfss_traces, matrix, cst_three_columns)
}
PATTERNS = COMPLEX | GAINS | {"msi": msi}
