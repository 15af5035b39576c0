"""Patterns as NumPy archives (.npz)."""

import io
import zipfile

import numpy as np

from mainlobe.formats.files import damaged
from mainlobe.formats.tables.numpy_array import npy_array
from mainlobe.model import checks
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError

_NPZ = ("theta_deg", "phi_deg", "e_theta", "e_phi", "frequency_hz")


def write_npz(samples: FarField) -> bytes:
    """The axes, and each component with shape (theta, phi)."""
    theta, phi = np.unique(samples.theta_deg), np.unique(samples.phi_deg)
    fields = samples.values.T.reshape(2, len(theta), len(phi))
    stream, extra = io.BytesIO(), [] if samples.frequency_hz is None else [samples.frequency_hz]
    np.savez(stream, **dict(zip(_NPZ, [theta, phi, *fields, *extra], strict=False)))
    return stream.getvalue()


def read_npz(data: bytes) -> list[FarField]:
    with damaged("NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = {
            n: npy_array(archive.read(f"{n}.npy")) for n in _NPZ if f"{n}.npy" in archive.namelist()
        }
    shape = tuple(found[name].size if name in found else 0 for name in _NPZ[:2])
    if 0 in shape or any(name not in found or found[name].shape != shape for name in _NPZ[2:4]):
        raise InputError(
            "The archive needs theta_deg, phi_deg, and e_theta and e_phi of shape (theta, phi)."
        )
    theta, phi = np.meshgrid(
        *(checks.finite(name, found[name]) for name in _NPZ[:2]), indexing="ij"
    )
    values = np.column_stack(
        [checks.finite(name, found[name], complex).ravel() for name in _NPZ[2:4]]
    )
    stated = checks.finite("frequency_hz", found.get("frequency_hz", [])).ravel()
    return [
        FarField(
            theta_deg=theta.ravel(),
            phi_deg=phi.ravel(),
            values=values,
            frequency_hz=float(stated[0]) if len(stated) else None,
        )
    ]
