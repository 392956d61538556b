"""Live food dispatch: a policy of your own beside the built-in ones."""

import milebound as mb


@mb.policy
def least_harm(decision):
    return max(decision.candidates, key=lambda candidate: candidate.epsilon_change)


lunch = mb.generate("dispatch", couriers=6, seed=1)
for policy in ("myopic", "balanced", "auto", least_harm):
    result = mb.solve(lunch, policy)
    print(result, f"- {result.metrics['delay_rate']:.0%} of orders late")
