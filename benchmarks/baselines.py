"""What a run is measured against. As a program, it is plain xarray: baselines.py CONC METCRO3D OUT"""

import math
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np

AIR = ("TA", "PRES", "QV")
MODES = {"I": "SRFATKN", "J": "SRFACC"}
DENSITIES = {"ASO4": 1800, "ANO3": 1800, "ANH4": 1800, "ACL": 2200, "ANA": 2200, "AEC": 2200, "AOTHR": 2200}
DENSITIES |= {"AORGC": 1400}


def with_xarray(conc, meteorology, output):
    """The same gamma and k by plain expressions over dask, with no checks."""
    import xarray as xr

    from plain_davis import numpy_davis

    species, air = (xr.open_dataset(path, chunks={"TSTEP": 1}) for path in (conc, meteorology))
    celsius, vapour = air.TA - 273.15, air.QV * (28.9628 / 18.0153)
    saturation = 610.94 * np.exp(17.625 * celsius / (celsius + 243.04))
    humidity = (air.PRES * vapour / (1 + vapour) / saturation).clip(0.005, 0.99)
    area = 0
    for mode, dry_area in MODES.items():
        dry = sum(species[name + mode] / density for name, density in DENSITIES.items() if name + mode in species)
        area += species[dry_area] * (1 + species[f"AH2O{mode}"] / 1000 / dry) ** (2 / 3)
    ions = (species[f"{name}I"] + species[f"{name}J"] for name in ("ASO4", "ANO3", "ANH4"))
    gamma, k = numpy_davis(air.TA, humidity, *ions, area, where=xr.where)
    xr.Dataset({"gamma": gamma, "k": k}).astype(np.float32).to_netcdf(output)


def read_alone(conc, meteorology):
    """The seconds that it takes all cores to read the same variables' bytes into small buffers, and nothing else."""
    from gammagrid.files.classic_header import layout_of
    from gammagrid.runs.executors import MOST_THREADS

    spans = []
    for path, wanted in ((conc, lambda name: name not in ("TFLAG", "N2O5")), (meteorology, AIR.__contains__)):
        with netCDF4.Dataset(path) as file:
            for variable, (start, step) in zip(file.variables.values(), layout_of(path).places, strict=True):
                if wanted(variable.name):
                    layers, size = variable.shape[1], 4 * math.prod(variable.shape[2:])
                    spans += [(path, start + record * step, layers, size) for record in range(len(variable))]

    def read(path, start, layers, size):
        buffer = bytearray(size)
        with path.open("rb", buffering=0) as file:
            file.seek(start)
            for _ in range(layers):
                file.readinto(buffer)

    started = time.perf_counter()
    with ThreadPoolExecutor(min(os.cpu_count(), MOST_THREADS)) as pool:
        list(pool.map(read, *zip(*spans, strict=True)))
    return time.perf_counter() - started


if __name__ == "__main__":
    with_xarray(*sys.argv[1:])
