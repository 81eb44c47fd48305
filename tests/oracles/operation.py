"""One bus with commitment, reserves and seasonal stores, written unit by unit and real step by real step.

It shares no code with gepcli. A generator with `commitment` has a binary for each unit and step, and a seasonal store
has a level for each step of each real period.
"""

import math

from tests.oracles.program import Program, Sum
from tests.oracles.reference import Inputs


class Operation(Inputs):
    def __init__(self, case, repeats):
        self.repeats = repeats
        time = case["time"]
        self.sequence = time.get("sequence")
        if self.sequence:
            counts = [self.sequence.count(period) for period in range(max(self.sequence) + 1)]
            case = case | {"time": time | {"weights": counts}}
        super().__init__(case)
        self.program, self.cost = Program(), Sum()
        self.supply, self.up, self.down, self.green = ([Sum() for _ in self.steps] for _ in range(4))
        self.reserves = case.get("reserves", {})
        for item in self.section("generators").values():
            self.add_generator(item)
        for item in self.section("renewables").values():
            size = self.size(item)
            for t, share in enumerate(self.series(item["availability"])):
                output = self.program.variable()
                self.program.within(0 if item.get("curtailable", True) else share * size, output, share * size)
                self.supply[t] += output
                self.green[t] += output
        for item in self.section("storage").values():
            self.add_store(item)
        for t in self.steps:
            self.add_step(t)

    def size(self, item, key="capacity", cost="annual_cost", most="max"):
        if "build" not in item:
            return Sum() + item.get(key, 0)
        new = self.program.variable(0, item["build"].get(most, math.inf))
        self.cost += item["build"].get(cost, 0) * new
        return new + item.get(key, 0)

    def add_generator(self, item):
        if "commitment" not in item:
            size = self.size(item)
            self.add_unit(item, [size for _ in self.steps], size)
            return
        size, build = item["unit_size"], item.get("build", {})
        present = [Sum() + 1 for _ in range(round(item.get("capacity", 0) / size))]
        for _ in range(round(build.get("max", 0) / size)):
            built = self.program.variable(0, 1, integer=True)
            self.cost += build["annual_cost"] * size * built
            present.append(built)
        units = [self.add_switched_unit(item, there) for there in present]
        for period in self.periods if self.repeats > 1 else ():
            for t, same in zip(period, period[len(period) // self.repeats :], strict=False):
                self.program.equal(sum(on[t] for on in units), sum(on[same] for on in units))

    def add_switched_unit(self, item, there):
        keys, size, program = item["commitment"], item["unit_size"], self.program
        on = [program.variable(0, 1, integer=True) for _ in self.steps]
        first = keys.get("initially_on")
        for period in self.periods:
            for place, t in enumerate(period):
                program.at_most(on[t], there)
                before = on[period[place - 1]] if place or first is None else there * first
                start = program.variable()
                program.at_most(on[t] - before, start)
                each = keys.get("start_cost", 0) + size * keys.get("start_cost_per_mw", 0)
                self.cost += each * self.hours[t] / self.step_hours * start
                for key, sign in (("min_up_hours", 1), ("min_down_hours", -1)):
                    for later in range(place + 1, place + math.ceil(keys.get(key, 0) / self.step_hours)):
                        if later < len(period) or first is None:
                            state = on[period[later % len(period)]]
                            program.at_most(sign * (on[t] - before), state if sign > 0 else 1 - state)
        self.add_unit(item, [size * state for state in on], size)
        return on

    def add_unit(self, item, running, size):
        program, least, ramp = self.program, item.get("min_output", 0), item.get("ramp")
        most = min(
            item.get("max_reserve", 1), math.inf if ramp is None else ramp * self.reserves.get("response_hours", 0.25)
        )
        output = [program.variable() for _ in self.steps]
        for t, share in enumerate(self.series(item.get("availability", 1))):
            up, down = program.variable(), program.variable()
            program.at_most(output[t] + up, share * running[t])
            program.at_most(least * running[t], output[t] - down)
            program.at_most(up, most * running[t])
            program.at_most(down, most * running[t])
            self.supply[t] += output[t]
            self.up[t] += up
            self.down[t] += down
            self.cost += item["marginal_cost"] * self.hours[t] * output[t]
        for period in self.periods if ramp is not None else ():
            step = ramp * self.step_hours
            for t in period[1:]:
                for one, other in ((t - 1, t), (t, t - 1)):
                    program.at_most(
                        output[other] - output[one], step * running[one] + max(step, least) * (size - running[one])
                    )

    def add_store(self, item):
        program, h = self.program, self.step_hours
        power, energy = self.size(item), self.size(item, "energy", "annual_energy_cost", "max_energy")
        into, out = item.get("charge_efficiency", 1), item.get("discharge_efficiency", 1)
        gain, up, down = [], [], []
        for t, inflow in enumerate(self.series(item.get("inflow", 0))):
            charge, discharge, more, less = (program.variable() for _ in range(4))
            program.at_most(charge, power)
            program.at_most(discharge, power)
            if self.case.get("storage_model", "discrete") == "discrete":
                charging = program.variable(0, 1, integer=True)
                program.at_most(charge, 1000 * charging)
                program.at_most(discharge, 1000 * (1 - charging))
            program.at_most(discharge - charge + more, power)
            program.at_most(charge - discharge + less, power)
            gain.append(h * (into * charge - discharge / out + program.variable(0, inflow)))
            self.supply[t] += discharge - charge
            self.up[t] += more
            self.down[t] += less
            up.append(more * self.reserves.get("duration_hours", 1) / out)
            down.append(less * self.reserves.get("duration_hours", 1) * into)
        year = [t for period in self.sequence or range(len(self.periods)) for t in self.periods[period]]
        for cycle in [year] if item.get("seasonal") else self.periods:
            level = [program.variable() for _ in cycle]
            for place, t in enumerate(cycle):
                program.equal(level[place], (1 - item.get("self_discharge", 0)) ** h * level[place - 1] + gain[t])
                program.at_most(item.get("soc_min", 0) * energy, level[place] - up[t])
                program.at_most(level[place] + down[t], item.get("soc_max", 1) * energy)
                self.cost += item.get("holding_cost", 0) * (h if item.get("seasonal") else self.hours[t]) * level[place]

    def add_step(self, t):
        demand = self.total_demand[t]
        lost = self.program.variable(0, demand if "lost_load_cost" in self.case else 0)
        self.cost += self.case.get("lost_load_cost", 0) * self.hours[t] * lost
        self.program.equal(self.supply[t] + lost, demand)
        for direction, held in (("up", self.up), ("down", self.down)):
            if keys := self.reserves.get(direction):
                short = self.program.variable(0, math.inf if "shortfall_cost" in self.reserves else 0)
                self.cost += self.reserves.get("shortfall_cost", 0) * self.hours[t] * short
                needed = (
                    keys.get("mw", 0) + keys.get("of_demand", 0) * demand + keys.get("of_renewables", 0) * self.green[t]
                )
                self.program.at_most(needed, held[t] + short)


def least_cost(case, repeats=1):
    """None where there is no plan. With `repeats`, each period is that many rounds with the same units on."""
    operation = Operation(case, repeats)
    status, point = operation.program.minimise(operation.cost)
    return operation.cost.at(point) if status == "optimal" else None
