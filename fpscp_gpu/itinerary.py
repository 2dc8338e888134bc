"""A solution as a timetable."""

from .checker import feasible_journey
from .checker.driving import Visit
from .instance import Instance
from .solution import Routes


def itinerary(instance: Instance, solution: Routes) -> list[Visit]:
    """A named tuple per visit, which `pandas.DataFrame` takes as it is.

    `solution` is in any form that `check_solution` takes.

    The fields are `route` (from 1), `node`, the times of `arrival`, `start` and `departure`, the battery's `charge`
    and the `load` on leaving, and the energy `charged` there. Without a `Schedule`, time is distance.

    Raises
    ------
    InfeasibleError
        As `check_solution` does.
    """
    return feasible_journey(instance, solution).visits
