"""Soft spheres for each pair of noble gases, which give its measured diffusion."""

import math

from phme.physics.molecules import Molecules
from phme.physics.named_gases import BOLTZMANN

ROOM_TEMPERATURE, _ATMOSPHERE = 293.15, 101325.0
# From the correlations of T. R. Marrero and E. A. Mason, J. Phys. Chem. Ref. Data 1, 3 (1972),
# table 12. The first is D in cm²/s, for equal parts at room temperature and 1 atm. The second is ω
# in D ∝ T^(1+ω), from 250 to 500 K.
_DIFFUSION = {
    ("helium", "neon"): (1.065, 0.696),
    ("helium", "argon"): (0.7264, 0.728),
    ("helium", "krypton"): (0.6301, 0.705),
    ("helium", "xenon"): (0.5398, 0.683),
    ("neon", "argon"): (0.3123, 0.723),
    ("neon", "krypton"): (0.2541, 0.752),
    ("neon", "xenon"): (0.2143, 0.742),
    ("argon", "krypton"): (0.134, 0.825),
    ("argon", "xenon"): (0.1095, 0.860),
    ("krypton", "xenon"): (0.0734, 0.875),
}
_A_STAR = 1.11  # Ω⁽²²⁾/Ω⁽¹¹⁾, which real atoms have within 3% at these temperatures


def measured_pair(one: str, other: str) -> tuple[Molecules, float] | None:
    """Its molecules, and its n D in 1/(m s) at room temperature."""
    if (found := _DIFFUSION.get((one, other)) or _DIFFUSION.get((other, one))) is None:
        return None
    diffusion, omega = found
    alpha = 4 * _A_STAR / (7 - 2 * omega - 2 * _A_STAR)  # from A* = α (7 - 2ω)/(2 (α + 2))
    return Molecules(omega, alpha), 1e-4 * diffusion * _ATMOSPHERE / (BOLTZMANN * ROOM_TEMPERATURE)


def mean_speed(reduced_mass: float, temperature: float) -> float:
    """⟨gσ⟩ over πd², at the temperature to which d refers."""
    return math.sqrt(8 * BOLTZMANN * temperature / (math.pi * reduced_mass))
