"""The results that Collier Cameron et al. (2002) printed, for comparison with ours."""

from typing import NamedTuple

from ..orbit import GM_JUPITER

JUPITER_RADIUS = (1e3 * GM_JUPITER / 26.5) ** 0.5
"""The paper states no radius for Jupiter. Its surface gravity of 26.5 m/s² implies this, km."""

LIKELIEST_KP = 135.0
"""The Kp at which Table 3 is quoted, km/s."""

FALSE_ALARMS = (0.001, 0.010, 0.046)
"""The rows of Table 3."""

LIMITS = {
    "grey": ((0.58e-4, 0.98), (0.45e-4, 0.86), (0.34e-4, 0.75)),
    "class-v": ((1.42e-4, 1.53), (1.11e-4, 1.35), (0.87e-4, 1.19)),
    "class-iv": ((3.02e-4, 2.23), (2.20e-4, 1.90), (1.68e-4, 1.66)),
}
"""Table 3: (Rp/a)² and Rp in Jupiter radii at each of `FALSE_ALARMS`. Grey is for p = 1."""


class Candidate(NamedTuple):
    """A row of Table 4. `area` is (Rp/a)², `kp` is in km/s and `radius` in Jupiter radii."""

    kp: float
    area: float
    radius: float
    delta_chi2: float
    fap: float
    fap_prior: float


CANDIDATE = Candidate(132.0, 0.39e-4, 0.80, 13.61, 0.259, 0.094)
"""The peak that the paper found encouraging, for a grey albedo of 1."""

RIVAL = Candidate(54.0, 0.87e-4, 1.20, 11.93, 0.324, 0.975)
"""The peak that it dismissed."""
