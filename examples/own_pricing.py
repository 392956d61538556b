"""Branch-and-price with a pricing routine of your own. The built-in pricing runs behind it and proves the bound."""

import milebound as mb


@mb.pricing_routine
def greedy(prices):
    """From each customer, keep adding the one that gives the least reduced cost."""
    for first in prices.duals:
        route = [first]
        while prices.reduced_cost(route) < float("inf"):
            yield route
            route = min(([*route, customer] for customer in prices.duals), key=prices.reduced_cost)


result = mb.solve(mb.generate("routing", customers=15, seed=1), greedy)
print(result.status, result.objective, result.bound, result.error)
print({name: value for name, value in result.statistics.items() if name.startswith("routine_")})
