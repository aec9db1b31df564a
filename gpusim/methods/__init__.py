"""The methods of sampling. Each turns a problem into a plan, and lives beside the sample that reads it."""

from gpusim.methods import antithetic, plain
from gpusim.methods.sobol import planning as sobol
from gpusim.methods.stratified import planning as stratified
from gpusim.methods.vegas import planning as vegas

METHODS = {
    "plain": plain.plan,
    "antithetic": antithetic.plan,
    "stratified": stratified.plan,
    "sobol": sobol.plan,
    "vegas": vegas.plan,
}
FOR_MODELS = ("plain", "antithetic", "sobol")
"""Those that `replicate` and `sweep` take. The others need a fixed number of draws, as an integral has."""
