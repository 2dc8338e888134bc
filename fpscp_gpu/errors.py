"""The exceptions and warnings of the package."""


class InfeasibleError(ValueError):
    """There is no feasible solution to return, or a given solution breaks a constraint."""


class BackendError(RuntimeError):
    """The requested back end cannot run on this machine."""


class BackendWarning(RuntimeWarning):
    """A GPU is present but unusable, so ``backend="auto"`` runs on the CPU."""


class TooManyStatesError(ValueError):
    """A fleet is too varied to be split for exactly."""
