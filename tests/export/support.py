"""Small random instances of every kind, and SCIP as the other solver."""

from random import Random

from ortools.linear_solver.python import model_builder
from ortools.sat.python import cp_model

import cpsched
from tests.capacity import exhaustive as capacity
from tests.departure import cases as departure
from tests.network import small as network
from tests.runway import small as runway
from tests.slot import exhaustive as slot


def random_runway(seed):
    random = Random(seed)
    rules = [rule for rule in (*runway.RULES, *runway.TERMINAL_RULES) if random.random() < 0.25]
    return runway.random_instance(seed, rules, flights=4)


def random_network(seed):
    instance = (network.random_storm if seed % 2 else network.random_network)(seed)
    return instance.revised(max_delay=None) if seed % 5 == 4 else instance


RANDOM = {
    "runway": random_runway,
    "departure": departure.random_mix,
    "capacity": lambda seed: cpsched.CapacityInstance(
        **capacity.small_instance(seed, replanned=seed % 3 == 0)
    ),
    "slot": lambda seed: cpsched.SlotInstance(**slot.small_instance(seed)),
    "network": random_network,
}


def scip(file, seconds=100):
    """The optimum of an MPS file, or None if it has none, and the values that are not 0."""
    model, solver = mps_model(file), model_builder.Solver("scip")
    solver.set_time_limit_in_seconds(seconds)
    status = solver.solve(model)
    if status == model_builder.SolveStatus.INFEASIBLE:
        return None, {}
    assert status == model_builder.SolveStatus.OPTIMAL, status
    values = {each.name: solver.value(each) for each in model.get_variables()}
    return solver.objective_value, {name: value for name, value in values.items() if value}


def mps_model(file):
    model = model_builder.Model()
    assert model.import_from_mps_file(str(file))
    return model


def cpsat(file):
    """The optimum of a .pbtxt file as CP-SAT prints it, or None, and the response."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(cpsat_model(file))
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), status
    return solver.objective_value if status == cp_model.OPTIMAL else None, solver.response_proto


def cpsat_model(file):
    model = cp_model.CpModel()
    assert model.proto.parse_text_format(file.read_text())
    return model


def write_solution(file, values):
    """As SCIP does."""
    lines = (f"{name:32} {value!r:>20} \t(obj:0)\n" for name, value in values.items())
    file.write_text(
        "solution status: optimal solution found\nobjective value: 7\n" + "".join(lines)
    )
    return file
