"""The peers of chance.py. Each takes a case and a time limit, and gives the proved optimum or None."""

import math


def scip_reliability(case, limit, in_logarithms):
    """The model as stated, or rewritten in logarithms, which makes it convex and much faster for SCIP."""
    import pyscipopt as scip

    model = scip.Model()
    model.hideOutput()
    model.setParam("limits/time", limit)
    x = [[model.addVar(vtype="I", ub=case.most) for _ in row] for row in case.cost]
    stages = []
    for parts, chances in zip(x, case.works):
        model.addCons(scip.quicksum(parts) >= 1)
        stages.append(1 - scip.exp(scip.quicksum(math.log(1 - p) * part for part, p in zip(parts, chances))))
    if in_logarithms:
        model.addCons(scip.quicksum(map(scip.log, stages)) >= math.log(case.level))
    else:
        model.addCons(math.prod(stages) >= case.level)
    model.setObjective(scip.quicksum(c * part for row in zip(case.cost, x) for c, part in zip(*row)))
    model.optimize()
    return round(model.getObjVal()) if model.getStatus() == "optimal" else None


def cp_sat_jobs(case, limit, threads):
    """A flag for each sample, which enforces the capacity of every machine in that sample."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    jobs, machines = range(len(case.lot_cost)), range(len(case.lot_cost[0]))
    lots = [[model.new_int_var(0, 2, "") for _ in machines] for _ in jobs]
    setup = [[model.new_bool_var("") for _ in machines] for _ in jobs]
    for i in jobs:
        model.add(sum(lots[i]) == 2)
        for j in machines:
            model.add(setup[i][j] <= lots[i][j])
            model.add(lots[i][j] <= 2 * setup[i][j])

    def copes(j, demand, scale):
        variables = [*(lots[i][j] for i in jobs), *(setup[i][j] for i in jobs)]
        weights = [*demand, *(2 * scale * case.setup_time[i][j] for i in jobs)]
        return model.add(cp_model.LinearExpr.weighted_sum(variables, weights) <= 2 * scale * case.capacity)

    flags = [model.new_bool_var("") for _ in case.demand]
    for j in machines:
        copes(j, list(map(sum, zip(*case.demand))), len(flags))
        for flag, demand in zip(flags, case.demand):
            copes(j, demand, 1).only_enforce_if(flag)
    model.add(sum(flags) >= math.ceil(case.level * len(flags) - 1e-9))
    model.minimize(
        sum(
            case.setup_cost[i][j] * setup[i][j] + case.lot_cost[i][j] * lots[i][j]
            for i in jobs
            for j in machines
        )
    )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = threads
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None
