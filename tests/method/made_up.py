"""A spectrograph, star and planet that share no code with the package, only its line positions."""

import numpy as np

from upsand_helpers._catalogues import stellar_lines
from upsand_helpers.analysis import Run

C = 299792.458
PERIOD, T0, MASS, VELOCITY = 3.1, 2459000.0, 1.0, 12.3
SPEED = 212.92 * (MASS / PERIOD) ** (1 / 3)  # (2π G M☉ / day)^⅓ in km/s
GRID = np.exp(np.arange(np.log(4200), np.log(6700), 0.1 / C))


def venus(cos_alpha):
    x = np.degrees(np.arccos(cos_alpha)) / 100
    return 10 ** (-0.4 * (0.09 * x + 2.39 * x**2 - 0.65 * x**3))


def star(width=3.5):
    lines, flux = stellar_lines("K0"), np.ones(len(GRID))
    for wave, depth in zip(lines.wave, lines.depth, strict=True):
        near = slice(*np.searchsorted(GRID, wave * (1 + np.array([-6, 6]) * width / C)))
        flux[near] *= 1 - 0.7 * depth * np.exp(-0.5 * (C * (GRID[near] / wave - 1) / width) ** 2)
    return flux


def cube(
    seed=0,
    *,
    kp=120.0,
    contrast=0.0,
    starts=(4300, 4400, 4500, 5150),
    pixels=2000,
    nights=((0.33, 14.0), (0.62, 9.0), (0.40, -6.0)),
    each=8,
    counts=2e5,
    fringe=0.0,
    spin=0.0,
    colour=np.ones_like,
    track=None,
    velocity=VELOCITY,
):
    """The arrays of an .npz cube, in vacuum and the observer's frame.

    Each night is its first phase and its barycentric correction. `track` turns times into the
    planet's velocities and brightnesses, in place of a circular orbit.
    """
    rng, flux = np.random.default_rng(seed), star()
    x = np.linspace(-1, 1, pixels)
    wave = np.outer(starts, 1 + pixels * 0.5 / C * (x - 0.04 * x**2))
    steps = np.linspace(0, 0.25, each)
    bjd = np.concatenate([T0 + (n + p) * PERIOD + steps for n, (p, _) in enumerate(nights)])
    berv = np.concatenate([b - 2 * steps for _, b in nights])
    angle = 2 * np.pi * (bjd - T0) / PERIOD
    moves = kp * np.sin(angle), venus(-kp / SPEED * np.cos(angle))
    reflected = flux
    if spin:
        u = np.arange(-spin, spin + 0.01, 0.1) / spin
        disc = np.clip(1 - u**2, 0, None)
        kernel = 0.8 * np.sqrt(disc) + 0.3 * np.pi * disc
        reflected = np.convolve(flux, kernel / kernel.sum(), "same")
    light = []
    for b, v, g in zip(berv, *(track(bjd) if track else moves), strict=True):
        rest = wave * (1 + b / C) / (1 + velocity / C)
        planet = contrast * g * colour(rest) * np.interp(rest / (1 + v / C), GRID, reflected)
        gain = rng.uniform(0.7, 1.2) * (1 + rng.normal(0, 0.02) * x) * (1 - 0.6 * x**2)
        light.append(counts * gain * (np.interp(rest, GRID, flux) + planet))
    pattern = np.sin(np.arange(pixels) / 5.3 + np.arange(len(starts))[:, None])
    light = np.array(light) * (1 + fringe * np.sin(9 * bjd)[:, None, None] * pattern)
    noisy = light + np.sqrt(light) * rng.normal(size=light.shape)
    return {"wave": wave, "flux": noisy, "error": np.sqrt(light), "bjd": bjd, "berv": berv}


def run(folder, arrays, **settings):
    """A run on the cube. In `settings`, two underscores stand for a dot."""
    np.savez(folder / "cube.npz", **arrays)
    given = {
        "data.spectra": folder / "cube.npz",
        "data.frame": "observer",
        "data.medium": "vacuum",
        "star.mass": MASS,
        "planet.period": PERIOD,
        "planet.t0": T0,
        "search.kp_min": 70,
        "search.method": "template",
    }
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return Run(None, given | changes, out=folder)


def at(search, kp):
    """The contrast and its error at one Kp."""
    return (np.interp(kp, search.kp, x) for x in (search.fit.contrast, search.trials.error))
