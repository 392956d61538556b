"""Small random instances, as plain JSON, that mix all the rules of routing."""

import random

RULES = (
    "named", "collect", "shipments", "max_distance", "max_duration", "cost_per_time", "open", "end", "skills",
    "release", "windows", "group", "reloads", "break",
)  # fmt: skip


def random_fields(seed, stops=5):
    """Half have a matrix with holes that is not metric. A fifth start their day before 0."""
    rng = random.Random(seed)
    share, dawn = rng.choice([0.2, 0.45, 0.8]), rng.choice([0, 0, 0, 0, -30])
    rules = {rule for rule in RULES if rng.random() < share}

    def some(chance, **fields):
        """Those of the fields whose rule is on, each with this chance."""
        on = {name: value for name, value in fields.items() if name not in RULES or name in rules}
        return {name: value for name, value in on.items() if rng.random() < chance}

    def load(*amounts):
        return some(0.85, kg=rng.choice(amounts), m3=rng.choice(amounts)) if "named" in rules else rng.choice(amounts)

    def window(*lengths):
        opens = dawn + rng.randint(0, 70)
        return [opens, opens + rng.choice(lengths)]

    def place(name, timed):
        times = dict(zip(("open", "close"), window(15, 50, 120), strict=True)) if rng.random() < timed else {}
        return {
            "id": name,
            "x": rng.randint(-12, 12),
            "y": rng.randint(-12, 12),
            "service": rng.choice([0, 0, 4]),
        } | times

    def terms():
        return {"demand": load(0, 1, 2.5, 4)} | some(0.3, skills=rng.sample("ab", 1), penalty=rng.randint(20, 120))

    depots = [
        {"id": f"D{d}", "x": rng.randint(-6, 6), "y": rng.randint(-6, 6), "open": dawn + rng.choice([0, 5])}
        | some(0.5, close=rng.choice([70, 130, 220]))
        for d in range(2 if "end" in rules else rng.randint(1, 2))
    ]
    vehicles = []
    for k in range(rng.randint(1, 3)):
        kind = {"id": f"v{k}", "depot": rng.choice(depots)["id"], "count": rng.choice([None, 1, 1, 2])}
        kind |= some(
            0.85, capacity=load(4, 5, 8), reloads=rng.randint(1, 2), skills=rng.sample("ab", rng.randint(1, 2))
        )
        kind |= some(0.4, fixed_cost=25, cost_per_distance=rng.choice([0, 1.3]), close=150, reload_time=6)
        kind |= some(0.7, max_distance=rng.randint(30, 80), max_duration=rng.randint(35, 100))
        kind |= some(0.7, cost_per_time=rng.choice([0.3, 2]), open=dawn + rng.randint(0, 25))
        kind |= {"returns": False} if rng.random() < 0.25 else some(0.7, end=rng.choice(depots)["id"])
        opens, closes = window(0, 10, 30)
        vehicles.append(
            kind | some(0.8, **{"break": {"open": opens, "close": closes, "duration": rng.choice([0, 12])}})
        )
    shipments = [
        {"id": f"s{s}", "pickup": place(f"p{s}", 0.3), "dropoff": place(f"q{s}", 0.2)} | terms()
        for s in range(rng.randint(1, 2) if "shipments" in rules else 0)
    ]
    customers = []
    for c in range(stops - 2 * len(shipments)):
        windows = some(0.6, windows=[window(0, 8, 25) for _ in range(rng.randint(1, 3))])
        customer = place(f"c{c}", 0 if windows else 0.5) | windows | terms()
        customer |= some(0.5, collect=load(1, 3, 4), release=dawn + rng.randint(0, 45), group=rng.choice("gh"))
        customers.append({key: value for key, value in customer.items() if key != "penalty" or "group" not in customer})
    fields = {"problem": "routing", "depots": depots, "vehicles": vehicles, "customers": customers}
    if rng.random() < 0.5:
        ends = [shipment[end] for shipment in shipments for end in ("pickup", "dropoff")]
        if ends and rng.random() < 0.3:
            ends[0]["id"] = rng.choice(depots + customers)["id"]
        ids = list(dict.fromkeys(site["id"] for site in customers + ends + depots))
        fields["matrix"] = {
            "ids": ids,
            "distance": [[None if rng.random() < 0.15 else rng.randint(0, 30) for _ in ids] for _ in ids],
            "time": [[rng.choice([0, 3, 10, 15, 50]) for _ in ids] for _ in ids],
        }
    return fields | {"shipments": shipments}
