"""Sunlight scattered by lognormal droplets, by Mie theory. Radii and wavelengths are in um."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
from scipy import special

from retrieval.arrays import Array

TAILS = 4.0  # standard deviations of ln r, either side of the median by area
# Steps in ln r. Resonances, which take in light, are the sharper the less water absorbs.
FINEST_STEP, PHASE_STEP, COARSEST_STEP = 2e-4, 1.6e-3, 4e-3
SPHERES_AT_ONCE = 256


@dataclass(frozen=True)
class Optics:
    """Of one channel, for each of several effective radii."""

    extinction: Array  # efficiency
    moments: Array  # (radius, order): Legendre moments times the single-scattering albedo


def water_index(wavelength: float) -> complex:
    """Segelstein's (1981) refractive index, with the imaginary part negative."""
    with files("miepython").joinpath("data/segelstein81_index.txt").open() as table:
        wavelengths, real, imaginary = np.loadtxt(table, skiprows=4, unpack=True)
    return complex(
        np.interp(wavelength, wavelengths, real), -np.interp(wavelength, wavelengths, imaginary)
    )


def lognormal_optics(
    wavelengths: Sequence[float], width: float, radii: Array, index: complex | None = None
) -> Optics:
    """The mean over a band's wavelengths, which each stand for an equal share of its light.

    width is the standard deviation of ln r; `index` replaces the refractive index of water.
    """
    mie = _miepython()
    medians = np.log(radii) - width**2 / 2
    span = medians.min() - TAILS * width, medians.max() + TAILS * width
    terms = _terms(2 * np.pi * np.exp(span[1]) / min(wavelengths))
    # Enough points to integrate the product of two amplitudes and a polynomial exactly.
    cosines, weights = special.roots_legendre(2 * terms + 2)
    angular = _angular_functions(cosines, terms)
    extinction, scattering = np.zeros((2, radii.size))
    phase = np.zeros((radii.size, cosines.size))
    for wavelength in wavelengths:
        material = water_index(wavelength) if index is None else index
        step = np.clip(-2 * material.imag, FINEST_STEP * len(wavelengths), COARSEST_STEP)
        log_radius = np.arange(*span, step)
        size = 2 * np.pi * np.exp(log_radius) / wavelength
        area = np.exp(-0.5 * ((log_radius - medians[:, None]) / width) ** 2)
        area /= area.sum(axis=1, keepdims=True)
        extinguished, scattered, _, _ = mie.efficiencies_mx(material, size)
        extinction += area @ extinguished
        scattering += area @ scattered
        some = np.arange(0, size.size, max(1, round(PHASE_STEP * len(wavelengths) ** 0.5 / step)))
        for part in np.array_split(some, -(-some.size // SPHERES_AT_ONCE)):
            share = area[:, part] / area[:, some].sum(axis=1, keepdims=True) / size[part] ** 2
            phase += share @ _intensities(mie, material, size[part], angular)
    moments = (phase * weights) @ np.polynomial.legendre.legvander(cosines, 2 * terms)
    albedo = scattering / extinction
    return Optics(extinction / len(wavelengths), moments * (albedo / moments[:, 0])[:, None])


def _miepython() -> Any:
    os.environ.setdefault("MIEPYTHON_USE_JIT", "1")  # read once, on import
    import miepython

    return miepython


def _terms(size: float) -> int:
    """Wiscombe's (1980) length of the Mie series, with a little to spare."""
    return int(size + 4.05 * size ** (1 / 3)) + 4


def _angular_functions(cosines: Array, terms: int) -> tuple[Array, Array]:
    """pi_n + tau_n and pi_n - tau_n, scaled so that they sum to S1 + S2 and S1 - S2."""
    pi = np.zeros((terms + 1, cosines.size))
    pi[1] = 1
    for n in range(2, terms + 1):
        pi[n] = ((2 * n - 1) * cosines * pi[n - 1] - n * pi[n - 2]) / (n - 1)
    order = np.arange(1, terms + 1)[:, None]
    tau = order * cosines * pi[1:] - (order + 1) * pi[:-1]
    scale = (2 * order + 1) / (order * (order + 1))
    return scale * (pi[1:] + tau), scale * (pi[1:] - tau)


def _intensities(mie: Any, index: complex, sizes: Array, angular: tuple[Array, Array]) -> Array:
    """|S1|^2 + |S2|^2 of each sphere at each angle, to within a constant factor."""
    a, b = np.zeros((2, sizes.size, _terms(sizes.max())), complex)
    for row, size in enumerate(sizes):
        electric, magnetic = mie.coefficients(index, size)
        a[row, : electric.size], b[row, : magnetic.size] = electric, magnetic
    pairs = zip((a + b, a - b), (each[: a.shape[1]] for each in angular), strict=True)
    squares = [
        (np.ascontiguousarray(part) @ functions) ** 2
        for series, functions in pairs
        for part in (series.real, series.imag)
    ]
    return np.sum(squares, axis=0)
