"""Seeded PyPSA networks that use everything the import claims to carry over exactly."""

import numpy as np
import pypsa

STEPS = 6


def random_network(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(rng.uniform(low, high))

    def share(low, high):
        """A number, or a series."""
        return rng.uniform(low, high, STEPS) if rng.random() < 0.5 else between(low, high)

    def maybe(**attributes):
        return attributes if rng.random() < 0.5 else {}

    def size(nominal, mw, cost):
        if rng.random() < 0.5:
            return {nominal: mw, "capital_cost": cost}
        bounds = maybe(**{f"{nominal}_min": mw / 2}) | maybe(**{f"{nominal}_max": mw * 2})
        costs = {"capital_cost": cost} | maybe(fom_cost=cost / 5)
        costs |= maybe(overnight_cost=cost * 5000, discount_rate=0.05, lifetime=20)
        return {nominal: mw / 3, f"{nominal}_extendable": True, **bounds, **costs}

    n = pypsa.Network()
    n.set_snapshots(range(STEPS))
    uneven = seed % 3 == 2
    weights = rng.uniform(1, 4, STEPS) if uneven else between(0.5, 4)
    n.snapshot_weightings["stores"] = weights if seed % 2 else between(0.5, 3)
    n.snapshot_weightings["objective"] = weights * 7
    n.snapshot_weightings["generators"] = weights * rng.choice([1, 7])
    n.add("Carrier", ["gas", "wind", "oil"], co2_emissions=[0.2, 0, 0])
    high, low, direct = ["0", "01", "NA"], ["a", "b"], ["dc 1", "dc 2", "dc 3"]
    n.add("Bus", high, v_nom=380)
    n.add("Bus", low, v_nom=110)
    n.add("Bus", direct, v_nom=200, carrier="DC")
    n.add("Bus", ["heat", "h2"], carrier="other")

    for at, (start, end) in enumerate([("0", "01"), ("01", "NA"), ("NA", "0"), ("a", "b")]):
        typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": between(10, 90), "num_parallel": 1 + at % 2}
        impedance = maybe(**typed) or {"x": between(2, 20), "r": between(1, 5)}
        more = maybe(s_max_pu=share(0.6, 1.1)) | maybe(v_ang_max=between(0.2, 3))
        n.add("Line", str(at), bus0=start, bus1=end, **impedance, **size("s_nom", between(30, 90), 9), **more)
    for at in range(3):
        ends = {"bus0": direct[at], "bus1": direct[at - 1]}
        n.add("Line", f"dc {at}", **ends, x=1, r=between(1, 5), **size("s_nom", between(10, 40), 3))
    own = {"x": between(0.05, 0.2), "r": 0.01, "b": 0.02, "tap_ratio": between(0.9, 1.1), "s_nom": between(50, 90)}
    n.add("Transformer", "t1", bus0="0", bus1="a", **own, phase_shift=between(-1, 1))
    typed = {"type": "160 MVA 380/110 kV", "tap_position": int(rng.integers(-5, 5)), "num_parallel": 2}
    n.add("Transformer", "t2", bus0="NA", bus1="b", **(maybe(**typed) or own | size("s_nom", 90, 4)))

    for bus in n.buses.index:
        n.add("Load", bus, bus=bus, p_set=share(5, 70))
        n.add("Generator", f"shed {bus}", bus=bus, p_nom=1e6, sign=1e-3, marginal_cost=between(0.3, 0.5))
        n.add("Generator", f"dump {bus}", bus=bus, p_nom=500, p_min_pu=-1, p_max_pu=0, marginal_cost=-between(1, 9))
    for at, bus in enumerate(["0", "b", "dc 2"]):
        limits = maybe(p_min_pu=share(0, 0.3)) | maybe(p_max_pu=share(0.7, 1.1))
        limits |= {} if uneven else maybe(ramp_limit_up=0.4, ramp_limit_down=0.25)
        fuel = {"carrier": "gas", "efficiency": between(0.3, 0.6), "marginal_cost": share(20, 60)}
        n.add("Generator", f"gas {at}", bus=bus, **fuel, **limits, **size("p_nom", between(50, 120), 300))
        weather = {"carrier": "wind", "p_max_pu": rng.uniform(0, 1, STEPS), **maybe(marginal_cost=0.5)}
        n.add("Generator", f"wind {at}", bus=bus, **weather, **size("p_nom", between(50, 200), 500))
    total = n.snapshot_weightings["generators"].sum()
    n.add("Generator", "oil", bus="a", carrier="oil", p_nom=40, marginal_cost=70, **maybe(e_sum_max=15 * total))
    n.add("Generator", "bound", bus="01", p_nom=20, marginal_cost=900, **maybe(e_sum_min=total), **maybe(p_set=3))
    n.add("Generator", "off", bus="01", p_nom=900, active=False)

    for at, (start, end) in enumerate([("01", "dc 1"), ("dc 3", "a"), ("b", "h2")]):
        way = maybe(p_min_pu=-0.9, p_max_pu=0.9) or maybe(p_min_pu=share(-1, 0.1), p_max_pu=share(0.5, 1.2))
        more = maybe(efficiency=between(0.6, 1)) | maybe(marginal_cost=share(0, 3))
        n.add("Link", str(at), bus0=start, bus1=end, **way, **more, **size("p_nom", between(20, 80), 20))
    n.add("Link", "pump", bus0="a", bus1="heat", efficiency=share(2, 4), **size("p_nom", 10, 100))
    n.add("Link", "chp", bus0="h2", bus1="0", bus2="heat", efficiency=0.4, efficiency2=share(0.2, 0.5), p_nom=30)

    for at, bus in enumerate(["0", "b"]):
        losses = {"efficiency_store": between(0.8, 1), "efficiency_dispatch": between(0.8, 1), "max_hours": 5}
        more = maybe(standing_loss=0.02) | maybe(inflow=share(0, 15)) | maybe(marginal_cost=2)
        more |= maybe(p_min_pu=share(-1.2, 0)) | maybe(p_max_pu=share(0.5, 1)) | maybe(marginal_cost_storage=0.1)
        more |= maybe(cyclic_state_of_charge=True) or maybe(state_of_charge_initial=between(0, 40))
        more |= (
            maybe(state_of_charge_set=[np.nan, np.nan, np.nan, 10, np.nan, np.nan]) if "p_min_pu" not in more else {}
        )
        n.add("StorageUnit", f"unit {at}", bus=bus, **losses, **more, **size("p_nom", between(20, 50), 60))
    for bus in ("heat", "h2"):
        more = maybe(e_min_pu=share(0, 0.3)) | maybe(e_max_pu=share(0.6, 1.1)) | maybe(standing_loss=0.03)
        more |= maybe(marginal_cost=1.5) | (maybe(e_cyclic=True) or maybe(e_initial=between(0, 300)))
        n.add("Store", bus, bus=bus, **more, **size("e_nom", between(50, 200), 8))

    limits = {
        "co2": {"constant": between(60, 90) * total},
        "oil": {"type": "operational_limit", "carrier_attribute": "oil", "constant": 10 * total},
        "wind": {"type": "tech_capacity_expansion_limit", "carrier_attribute": "wind", "constant": 320},
    }
    for name, limit in limits.items():
        if rng.random() < 0.6:
            n.add("GlobalConstraint", name, sense="<=", **limit)
    return n


def optimum(n):
    """The whole cost, with that of all extendable capacity."""
    status, _ = n.optimize(solver_name="highs", include_objective_constant=False, log_to_console=False)
    assert status == "ok"
    return n.objective
