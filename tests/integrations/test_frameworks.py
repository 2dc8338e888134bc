"""pymoo and DEAP, with the real packages."""

import importlib
import sys

import numpy as np
import pytest

pytest.importorskip("deap")
pytest.importorskip("pymoo")

from deap import base, creator
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.optimize import minimize

import fpscp_gpu as fp
from fpscp_gpu.integrations import deap, pymoo


def count_calls(monkeypatch, module):
    sizes = []

    def spy(instance, rows, **options):
        sizes.append(len(rows))
        return fp.decode_batch(instance, rows, **options)

    monkeypatch.setattr(module, "decode_batch", spy)
    return sizes


def test_pymoo_decodes_a_generation_per_call(town, monkeypatch):
    def search(generations):
        algorithm = GA(20, pymoo.KnnSampling(), crossover=OrderCrossover(), mutation=InversionMutation())
        return minimize(pymoo.RoutingProblem(town, backend="cpu"), algorithm, ("n_gen", generations), seed=1)

    sizes, result = count_calls(monkeypatch, pymoo), search(15)
    assert sizes == [20] * 15
    assert result.F[0] == fp.decode(town, result.X).cost == search(15).F[0] < search(1).F[0]


def test_pymoo_sees_infeasible_rows_as_violations():
    one_way = fp.Instance.from_matrix([[0, 1, np.inf], [1, 0, 1], [1, 1, 0]], [1, 1], cargo_capacity=2)
    costs, violations = pymoo.RoutingProblem(one_way).evaluate(np.array([[0, 1], [1, 0]]))
    assert (costs.tolist(), violations.tolist()) == ([[3], [np.inf]], [[0], [1]])


def test_deap_decodes_a_generation_per_call(line, monkeypatch):
    sizes, toolbox = count_calls(monkeypatch, deap), base.Toolbox()
    deap.BatchEvaluator(line).register(toolbox)
    assert toolbox.map(toolbox.evaluate, iter([[0, 1, 2], [1, 0, 2]])) == [(16,), (20,)]
    assert sizes == [2]
    assert toolbox.evaluate([0, 1, 2]) == (16,)
    assert toolbox.map(toolbox.evaluate, []) == []
    assert toolbox.map(toolbox.clone, [[1], [2]]) == [[1], [2]]


@pytest.mark.parametrize(("extra", "package"), [("pymoo", "pymoo"), ("deap", "deap"), ("dask", "distributed")])
def test_a_missing_extra_is_named(monkeypatch, extra, package):
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"fpscp_gpu.integrations.{extra}", raising=False)
    with pytest.raises(ImportError, match=rf"pip install {package}.*fpscp_gpu\[{extra}\]"):
        importlib.import_module(f"fpscp_gpu.integrations.{extra}")


@pytest.mark.parametrize("operators", [{}, {"sampling": pymoo.KnnSampling()}])
def test_pymoos_default_operators_are_told_what_to_use(town, operators):
    with pytest.raises(ValueError, match=r"give it permutation operators: GA\(sampling="):
        minimize(pymoo.RoutingProblem(town), GA(**operators), ("n_gen", 3), seed=0)


def test_knn_sampling_uses_its_k(town):
    rows = pymoo.KnnSampling(k=1).do(pymoo.RoutingProblem(town), 3).get("X")
    assert (rows + 1 == fp.knn_permutations(town, 3, k=1)).all()


def test_both_frameworks_educate(town):
    from fpscp_gpu.integrations.deap import BatchEvaluator
    from fpscp_gpu.integrations.pymoo import ImprovingRepair, RoutingProblem

    rows = fp.random_permutations(town, 4, seed=0) - 1
    expected = fp.improve_batch(town, rows, seed=5)
    repaired = ImprovingRepair(seed=5).do(RoutingProblem(town), Population.new(X=rows))
    assert repaired.get("X").tolist() == expected.perms.tolist()

    creator.create("EducatedCost", base.Fitness, weights=(-1.0,))
    creator.create("EducatedOrder", list, fitness=creator.EducatedCost)
    BatchEvaluator(town).register(toolbox := base.Toolbox())
    toolbox.improve(individuals := list(map(creator.EducatedOrder, rows.tolist())), seed=5)
    assert individuals == expected.perms.tolist()
    assert [individual.fitness.values[0] for individual in individuals] == expected.costs.tolist()


def test_a_repair_on_an_operator_follows_the_algorithms_seed():
    instance = fp.random_instance(60, seed=0)

    def population(seed):
        mutation = InversionMutation()
        mutation.repair = pymoo.ImprovingRepair(effort=0.1)
        algorithm = GA(6, pymoo.KnnSampling(), crossover=pymoo.BatchOrderCrossover(), mutation=mutation)
        return minimize(pymoo.RoutingProblem(instance), algorithm, ("n_gen", 3), seed=seed).pop.get("X").tolist()

    assert population(1) == population(1) != population(2)


def test_pymoos_children_come_from_their_own_pair(town):
    rows = np.array([range(30), range(30), range(29, -1, -1), range(29, -1, -1)])
    crossover, population = pymoo.BatchOrderCrossover(prob=1.0), Population.new(X=rows)
    alike = crossover.do(pymoo.RoutingProblem(town), population, np.array([(0, 1), (2, 3)])).get("X")
    assert alike.tolist() == rows[[0, 2, 0, 2]].tolist()
    mixed = crossover.do(pymoo.RoutingProblem(town), population, np.array([(0, 2)] * 9), seed=0).get("X")
    assert len(np.unique(mixed, axis=0)) > 9


def test_deap_breeds_new_individuals_without_a_fitness(town):
    creator.create("BredCost", base.Fitness, weights=(-1.0,))
    creator.create("BredOrder", list, fitness=creator.BredCost)
    deap.BatchEvaluator(town).register(toolbox := base.Toolbox())
    parents = toolbox.improve(map(creator.BredOrder, fp.random_permutations(town, 2, seed=0).tolist()), effort=0)
    before = [list(parent) for parent in parents]
    children = toolbox.breed([parents] * 20)
    assert (parents, parents[0].fitness.valid, toolbox.breed([])) == (before, True, [])
    assert {(type(child), child.fitness.valid, len(set(child))) for child in children} == {
        (creator.BredOrder, False, 30)
    }
    assert any(child not in before for child in children)


def test_both_frameworks_educate_on_the_back_end_that_was_named(town):
    rows = fp.random_permutations(town, 2, seed=0) - 1
    expected = fp.improve_batch(town, rows, 0.1, seed=5, backend="cuda").perms.tolist()
    assert expected != fp.improve_batch(town, rows, 0.1, seed=5).perms.tolist()
    repair = pymoo.ImprovingRepair(effort=0.1, seed=5)
    assert repair.do(pymoo.RoutingProblem(town, backend="cuda"), Population.new(X=rows)).get("X").tolist() == expected
    assert deap.BatchEvaluator(town, backend="cuda").improve(rows.tolist(), effort=0.1, seed=5) == expected


def test_pymoo_takes_several_objectives_by_name(line):
    problem = pymoo.RoutingProblem(line, objectives=("stops", "cost"))
    rows = np.array([[0, 1, 2], [1, 0, 2]])
    expected = fp.decode_batch(line, rows, metrics=True)
    np.testing.assert_array_equal(problem.evaluate(rows)[0], np.c_[expected.metrics.stops, expected.costs])
    with pytest.raises(ValueError, match=r"objectives is 'makespan'.*latest_return"):
        pymoo.RoutingProblem(line, objectives=["makespan"])
