"""Every check that a case must pass before it runs."""

from collections.abc import Callable

import numpy as np

from phme.case.document import Document
from phme.case.keys import BadValueError
from phme.case.loading import validated
from phme.case.problem import Problem
from phme.case.schema import Case
from phme.planning.memory import check_memory
from phme.planning.scales import FlowScales, scales_of
from phme.planning.steadiness import check_steady
from phme.planning.vibration import check_travel


def examine(
    document: Document, memory: float, read_files: Callable[[Case], None] | None = None
) -> tuple[Case, FlowScales]:
    """Run every check on a case, for a job that has `memory` bytes in all."""
    case = validated(document)
    if read_files is not None:
        read_files(case)
    try:
        check_memory(case, None, memory)  # first, as finding the scales visits every cell
        with np.errstate(all="ignore"):
            problem = Problem(case)
            if not case.method.traits.marches:
                check_steady(problem)
                if case.output.has_series:
                    message = "steady takes no time steps, so it has no probes; drop them"
                    raise BadValueError(message, "output")
            scales = scales_of(problem)
            check_travel(problem)
        check_memory(case, scales, memory)
    except BadValueError as error:
        raise document.error(error.key, str(error)) from None
    except (ArithmeticError, ValueError):
        message = "its scales overflow; look for a mistyped exponent, or choose units near 1"
        raise document.error((), message) from None
    return case, scales
