"""Say where and how a solution stopped being physical, and what to try."""

import math

from phme.marching.domain import Domain
from phme.marching.progress import Progress
from phme.planning.plan import plan_of


def _fault(domain: Domain) -> str | None:
    cell = domain.solver.grid.findings.bad_cell
    if cell < 0:
        return None
    state = {
        name: values[cell - domain.solver.store.start]
        for name, values in domain.output_fields().items()
    }
    wrong = [
        f"{name} = {value:.3g}"
        for name, value in state.items()
        if not math.isfinite(value) or (name in ("rho", "theta") and value <= 0)
    ]
    return f"{', '.join(wrong[:3]) or 'an overflow'} in cell {cell}, at x = {state['x']:.6g}"


def describe_divergence(domain: Domain, progress: Progress, better_command: str) -> str:
    fault = next(filter(None, domain.team.collect(_fault(domain))))
    method, plan = domain.problem.case.method, plan_of(domain.problem, domain.solver.scales)
    remedy = "Try more cells, or --set method.cfl=0.4"
    if method.traits.all_discrete or plan.velocities:
        remedy += ", or a wider method.velocity_range with more method.velocities"
    elif method.traits.has_series and not plan.all_fluid:
        remedy = (
            "A Hermite series diverges where hot particles enter much colder gas. "
            f"Discrete velocities have no such limit:\n    {better_command}"
        )
    moment = f"t = {progress.case_time:.6g} (step {progress.step})"
    return f"the solution diverged at {moment}: {fault}.\n{remedy}"
