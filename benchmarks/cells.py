"""Synthetic float32 cells for the benchmarks, with the three phases mixed at random."""

import numpy as np

from gammagrid_kernels.built_in import SCHEMES
from gammagrid_kernels.loops.cell_program import Loop, plan
from gammagrid_kernels.loops.routines import loop_for


def synthetic_cells(count):
    random = np.random.default_rng(0)

    def uniform(low, high):
        return low + (high - low) * random.random(count, np.float32)

    sulfate, nitrate, water = (10 ** uniform(-1, 1.3) for _ in range(3))
    organic_volume = 1e-12 * uniform(0.1, 3)
    volume = 1e-12 * (1.2 * water + 0.75 * (sulfate + nitrate)) + organic_volume
    return {
        "temperature": uniform(235, 305),
        "pressure": uniform(5e4, 1e5),
        "relative_humidity": uniform(0.02, 1),
        "sulfate": sulfate,
        "nitrate": nitrate,
        "ammonium": 18 * (2 * sulfate / 96 + nitrate / 62) * uniform(0.6, 1.1),
        "chloride": uniform(0, 0.3),
        "water": water,
        "organic_water": 0.2 * water,
        "surface_area": volume / uniform(3e-8, 9e-8),
        "volume": volume,
        "organic_volume": organic_volume,
        **{f"{name}_volume": 1e-13 * uniform(0, 1) for name in ("sea_salt", "black_carbon", "mineral")},
        "oxygen_to_carbon": uniform(0.2, 1),
    }


def bare_kernel(name, cells, outputs):
    """gamma and k into `outputs`, without the checks and allocations of a public call."""
    scheme, real = SCHEMES[name], np.dtype(np.float32)
    program = plan(scheme, ("gamma", "k"))
    addresses = np.array([each.ctypes.data for each in (*(cells[field] for field in program.inputs), *outputs)])
    numbers = np.array([scheme.coefficients[each] for each in program.coefficients])
    loop = loop_for(Loop(program, real, (real,) * len(program.inputs), (real, real)))
    return lambda: loop(outputs[0].size, addresses.ctypes.data, numbers.ctypes.data)
