"""Optima under the further rules of routing, by enumeration. It reads plain JSON and uses nothing of the product."""

import itertools
import math
from typing import NamedTuple

INF, EPS = math.inf, 1e-6
BREAK = {"break": True}


class Call(NamedTuple):
    kind: str
    stop: object  # as a plan writes it
    place: int | None
    windows: list
    service: float
    job: int | None = None
    record: dict | None = None


def limit(record, name):
    return INF if record.get(name) is None else record[name]


def named(load):
    return load if isinstance(load, dict) else {"": load} if load else {}


class Enumeration:
    """`toll(type's number, places)` is a further cost of a route, which may be infinite."""

    def __init__(self, fields, toll=None):
        self.types, self.toll = fields["vehicles"], toll
        self.places, self.calls, self.penalties = list(fields["depots"]), [], []
        self.depot = {depot["id"]: place for place, depot in enumerate(self.places)}
        jobs = {}
        for record in [*fields["customers"], *fields.get("shipments", [])]:
            job = jobs.setdefault(("group", record["group"]) if "group" in record else record["id"], len(jobs))
            self.penalties[job : job + 1] = [limit(record, "penalty")]
            ends = [("customer", record["id"], record)]
            if "pickup" in record:
                ends = [("pickup", {"pickup": record["id"]}, record["pickup"])]
                ends.append(("dropoff", record["id"], record["dropoff"]))
            for kind, stop, place in ends:
                windows = place.get("windows", [[place.get("open", 0), limit(place, "close")]])
                self.calls.append(Call(kind, stop, len(self.places), windows, place.get("service", 0), job, record))
                self.places.append(place)
        self.legs = [[self._leg(fields, a, b) for b in self.places] for a in self.places]

    @staticmethod
    def _leg(fields, a, b):
        speed, matrix = fields.get("speed", 1), fields.get("matrix")
        if matrix is None:
            length = math.hypot(a["x"] - b["x"], a["y"] - b["y"])
            return length, length / speed
        i, j = matrix["ids"].index(a["id"]), matrix["ids"].index(b["id"])
        length = 0 if i == j else matrix["distance"][i][j]
        if length is None:
            return INF, INF
        return length, matrix["time"][i][j] if "time" in matrix and i != j else length / speed

    def calls_of(self, kind):
        """All that a vehicle of this type may do."""
        calls = [call for call in self.calls if set(call.record.get("skills", ())) <= set(kind.get("skills", ()))]
        if kind.get("reloads"):
            home = self.depot[kind["depot"]]
            window = [-INF, limit(self.places[home], "close")]
            calls.append(Call("reload", kind["depot"], home, [window], kind.get("reload_time", 0)))
        if rest := kind.get("break"):
            calls.append(Call("break", BREAK, None, [[rest["open"], rest["close"]]], rest["duration"]))
        return calls

    def walks(self, kind, route=(), aboard=frozenset()):
        """Every route that keeps the rules on order and is, so far, neither late, too long nor too heavy."""
        kinds, done = [call.kind for call in route], {call.job for call in route}
        trip = route[len(kinds) - kinds[::-1].index("reload") :] if "reload" in kinds else route
        may_end = not aboard and any(call.record for call in trip)
        if may_end:
            yield route
        for call in self.calls_of(kind):
            if call.kind == "reload":
                allowed = may_end and kinds.count("reload") < kind["reloads"]
            elif call.kind == "break":
                allowed = "break" not in kinds
            else:
                allowed = call.job in aboard if call.kind == "dropoff" else call.job not in done
            longer = (*route, call)
            if allowed and (call.kind == "reload" or self._fits(kind, (*trip, call))) and self._may_go_on(kind, longer):
                yield from self.walks(
                    kind, longer, aboard ^ {call.job} if call.kind in ("pickup", "dropoff") else aboard
                )

    @staticmethod
    def _fits(kind, trip):
        capacity = kind.get("capacity")
        for name, most in ({"": capacity} if isinstance(capacity, int | float) else capacity or {}).items():
            jobs = [(call, named(call.record.get("demand")).get(name, 0)) for call in trip if call.record]
            load = sum(demand for call, demand in jobs if call.kind == "customer")
            changes = (
                (demand if call.kind == "pickup" else -demand) + named(call.record.get("collect")).get(name, 0)
                for call, demand in jobs
            )
            if max(itertools.accumulate(changes, initial=load)) > most + EPS:
                return False
        return True

    def _events(self, kind, route):
        """The places, the length, and the (drive, windows, service) of each event. Each trip's leaving is one too."""
        home = self.depot[kind["depot"]]
        leaving = [[max(self.places[home].get("open", 0), kind.get("open", -INF)), INF]]
        path, length, events = [home], 0, [(0, leaving, 0)]
        for call in route:
            distance, drive = (0, 0) if call.place is None else self.legs[path[-1]][call.place]
            path += [] if call.place is None else [call.place]
            length += distance
            events.append((drive, call.windows, call.service))
            if call.kind == "reload":
                leaving = [[-INF, INF]]
                events.append((0, leaving, 0))
            elif call.record and call.record.get("release"):
                leaving[0][0] = max(leaving[0][0], call.record["release"])
        return path, length, events

    def _may_go_on(self, kind, route):
        _, length, events = self._events(kind, route)
        return (
            length < INF
            and length <= limit(kind, "max_distance") + EPS
            and sum(drive + service for drive, _, service in events) <= limit(kind, "max_duration") + EPS
            and finish(events, -INF) < INF
        )

    def cost(self, kind, route):
        """Of a route from `walks`; infinite if it breaks a rule."""
        (path, length, events), drive, deadline = self._events(kind, route), 0, limit(kind, "close")
        if kind.get("returns", True):
            end = self.depot[kind.get("end", kind["depot"])]
            distance, drive = self.legs[path[-1]][end]
            path, length, deadline = [*path, end], length + distance, min(deadline, limit(self.places[end], "close"))
        if "break" in kind and all(call.kind != "break" for call in route):
            deadline = min(deadline, kind["break"]["close"])
        events.append((drive, [[-INF, deadline]], 0))
        if length == INF or length > limit(kind, "max_distance") + EPS or finish(events, -INF) == INF:
            return INF
        duration = least_duration(events) if "max_duration" in kind or "cost_per_time" in kind else 0
        if duration > limit(kind, "max_duration") + EPS:
            return INF
        driving = kind.get("cost_per_distance", 1) * length + kind.get("cost_per_time", 0) * duration
        return kind.get("fixed_cost", 0) + driving + (self.toll(self.types.index(kind), path) if self.toll else 0)

    def plans(self, choose=min):
        """For each set of jobs that can be served, the cost and the routes of one plan; by default the cheapest."""
        best = {frozenset(): (0.0, [])}
        for kind in self.types:
            routes = {}
            for route in self.walks(kind) if kind.get("count") != 0 else ():
                if (cost := self.cost(kind, route)) < INF:
                    jobs = frozenset(call.job for call in route if call.record)
                    routes[jobs] = choose(routes.get(jobs, (cost, route)), (cost, route), key=lambda pair: pair[0])
            for _ in range(min(limit(kind, "count"), len(self.penalties))):
                for (served, (cost, plan)), (jobs, (extra, route)) in itertools.product(
                    list(best.items()), routes.items()
                ):
                    if not served & jobs:
                        longer = cost + extra, [*plan, {"vehicle": kind["id"], "stops": [c.stop for c in route]}]
                        best[served | jobs] = choose(best.get(served | jobs, longer), longer, key=lambda pair: pair[0])
        return best

    def solution(self, choose=min):
        """The optimum and its plan, or twice None. With `max`, a dear plan instead."""
        found = [
            (cost + sum(penalty for job, penalty in enumerate(self.penalties) if job not in served), {"routes": routes})
            for served, (cost, routes) in self.plans(choose).items()
        ]
        return choose((pair for pair in found if pair[0] < INF), key=lambda pair: pair[0], default=(None, None))


def finish(events, clock):
    for drive, windows, service in events:
        clock += drive
        clock = min([max(clock, opens) for opens, closes in windows if clock <= closes + EPS], default=INF) + service
    return clock


def least_duration(events):
    """With one window for each event, it is best to leave as late as possible."""
    least = INF
    for windows in itertools.product(*(windows for _, windows, _ in events)):
        fixed = [(drive, [window], service) for (drive, _, service), window in zip(events, windows, strict=True)]
        latest = 1e4  # later than anything opens
        for drive, [(_, closes)], service in reversed(fixed):
            latest = min(latest - service, closes) - drive
        latest = max(latest, windows[0][0])
        least = min(least, finish(fixed, latest) - latest)
    return least
