"""A function of COCO's bbob-noisy as a family of problems.

The definitions are those of `suite_bbob_noisy.c` in coco-experiment. Each function has the
instances of one of BBOB's, and three of them change its values.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ioh_mutations.problems.bbob.family import BBOBFunction
from ioh_mutations.problems.catalog import NOISY_FUNCTIONS, NOISY_SUITE
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.noise import CAUCHY, GAUSSIAN, UNIFORM, Noise

if TYPE_CHECKING:
    from ioh_mutations.problems.landscape import Parameters

_CONDITION = 1e4  # of the ellipsoid
_SLOPE = 1e-5  # on the step ellipsoid's last plateau, which ioh's f7 rounds away
_SHARE = 0.1  # of f19's values


class NoisyFunction(Family):
    def __init__(self, function: int) -> None:
        about = NOISY_FUNCTIONS[function]
        super().__init__(function, about.name, about.group, NOISY_SUITE, least_dimension=2)

    @property
    def base(self) -> BBOBFunction:
        return BBOBFunction(NOISY_FUNCTIONS[self.id].base)

    def noise(self, n: int) -> Noise:
        about = NOISY_FUNCTIONS[self.id]
        moderate = about.group == "moderate"
        strength = 0.01 if moderate else 1.0
        return {
            "Gaussian": Noise(GAUSSIAN, beta=strength),
            "uniform": Noise(UNIFORM, alpha=strength * (0.49 + 1 / n), beta=strength),
            "Cauchy": Noise(CAUCHY, alpha=strength, p=0.05 if moderate else 0.2),
        }[about.noise]

    def problem(self, instance: int, n: int) -> Any:
        from ioh_mutations.problems.wrapped import Problem

        plain = self.base.problem(instance, n)
        if self.base.id not in (7, 10, 19):
            plain.set_id(self.id)
            plain.set_name(self.name)
            return plain
        box, (x_opt, f_opt) = (plain.bounds.lb, plain.bounds.ub), (plain.optimum.x, plain.optimum.y)
        precision, centre = self._changed(plain, instance, n), (box[0] + box[1]) / 2
        return Problem(self, instance, lambda x: precision(x) + f_opt, centre, (x_opt, f_opt), box)

    def _changed(self, plain: Any, instance: int, n: int) -> Callable[[Any], float]:
        """f − f_opt in plain NumPy, where it is not that of ioh's problem `plain`."""
        import numpy as np

        x_opt, f_opt, base = np.array(plain.optimum.x), plain.optimum.y, self.base.id
        if base == 19:
            return lambda x: _SHARE * (plain(x.tolist()) - f_opt)
        data = self.compiled(instance, n)[1]
        matrix, weights = data["first"], data["weights"]
        if base == 7:
            return lambda x: max(plain(x.tolist()) - f_opt, _SLOPE * abs(matrix[0] @ (x - x_opt)))

        def ellipsoid(x: Any) -> float:
            z = matrix @ (x - x_opt)
            log_z, up = np.log(np.maximum(np.abs(z), 1e-300)), z > 0
            waves = np.sin(np.where(up, 10, 5.5) * log_z) + np.sin(np.where(up, 7.9, 3.1) * log_z)
            return weights @ (z * np.exp(0.049 * waves)) ** 2

        return ellipsoid

    def compiled(self, instance: int, n: int) -> "tuple[Any, Parameters]":
        import numpy as np

        kernel, data = self.base.compiled(instance, n)
        match self.base.id:
            case 7:
                return kernel, {**data, "ramp": np.array([_SLOPE])}
            case 10:
                return kernel, {**data, "weights": _CONDITION ** np.linspace(0, 1, n)}
            case 19:
                return kernel, {**data, "ramp": np.array([_SHARE])}
        return kernel, data

    def tolerance(self, precision: Any) -> Any:
        return self.base.tolerance(precision)
