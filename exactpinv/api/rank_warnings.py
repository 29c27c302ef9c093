"""Warnings for a rank that is not what the user would take it for."""

from exactpinv.fields.arrays import to_field
from exactpinv.intake.sparse import DenseOrSparse, converted
from exactpinv.routes.dispatch import make_solver
from exactpinv.routes.problem import Plan
from exactpinv.routes.solver import Solver
from exactpinv.routes.weighted.equilibration import equilibrated_rank, warn_of_scales


def review_rank(A: DenseOrSparse, plan: Plan, solver: Solver) -> None:
    """Warn if columns of equal size would have a higher rank, unless `atol` fixes the units."""
    rank = solver.rank
    if plan.field.is_exact or rank == min(A.shape) or plan.tolerance.atol:
        return
    if solver.route.name == "sparse":
        return  # that route's rank is the exact one, which no scale can raise
    if (weighting := plan.weighting) is not None:
        if weighting.damping is not None and plan.method == "auto":
            return  # that route has looked for itself
        plan = plan._replace(weighting=weighting._replace(norm_weights=None, damping=None))
    higher = equilibrated_rank(
        converted(A, lambda x: to_field(x, plan.field)),
        plan.field,
        lambda X: make_solver(X, plan, True),
    )
    if higher > rank:
        warn_of_scales(rank, higher)
