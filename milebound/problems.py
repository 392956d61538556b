"""The built-in problems. Each part is imported when it is first needed, so this file loads none of them."""

from pathlib import Path

from milebound.data.problems import Problem

_EXAMPLES = Path(__file__).parent / "io" / "examples"

ROUTING = Problem(
    "routing",
    instance="milebound.data.routing.instance:RoutingInstance",
    check="milebound.data.routing.check:check",
    diagnose="milebound.data.routing.diagnosis:infeasibility",
    methods="milebound.methods.routing:METHODS",
    formulations="milebound.methods.routing:FORMULATIONS",
    loop_models="milebound.methods.routing:LOOP_MODELS",
    quick_method="search",
    generator="milebound.data.routing.generate:fields",
    generator_parameters="milebound.data.routing.generate:RoutingParameters",
    examples=[_EXAMPLES / "routing.json"],
    strategy="milebound.testing.strategies.routing:routing_instances",
    engine="milebound.methods.routing:ENGINE",
    presenter="milebound.report.routing.presenter:PRESENTER",
    stop_columns=("arrive", "start"),
    sole_vehicle="milebound.data.routing.fleet_settings:sole_vehicle",
    spell_settings="milebound.data.routing.fleet_settings:spelt_out",
    tables="milebound.io.routing.tables:TABLES",
)

STORE_DAY = Problem(
    "store-day",
    instance="milebound.data.store_day.instance:StoreDayInstance",
    check="milebound.data.store_day.check:check",
    diagnose="milebound.data.store_day.diagnosis:infeasibility",
    methods="milebound.methods.store_day:METHODS",
    formulations="milebound.methods.store_day:FORMULATIONS",
    loop_models="milebound.methods.store_day.loop_models:LOOP_MODELS",
    quick_method="auto",
    exact_method="set-partitioning",
    generator="milebound.data.store_day.generate:fields",
    generator_parameters="milebound.data.store_day.generate:StoreDayParameters",
    examples=[_EXAMPLES / "store-day.json"],
    studies="milebound.studies.store_day:STUDIES",
    strategy="milebound.testing.strategies.store_day:store_day_instances",
    presenter="milebound.report.store_day.presenter:PRESENTER",
    stop_columns=("type", "start", "arrive", "late"),
    stop_flags=("late",),
    spell_settings="milebound.data.store_day.settings:spelt_out",
    refused_settings={"capacity": "--orders-per-trip limits a trip", "vehicles": "its drivers are unlimited"},
    tables="milebound.io.store_day.tables:TABLES",
)

MIXED_FLEET = Problem(
    "mixed-fleet",
    instance="milebound.data.mixed_fleet.instance:MixedFleetInstance",
    check="milebound.data.mixed_fleet.check:check",
    diagnose="milebound.data.mixed_fleet.diagnosis:infeasibility",
    methods="milebound.methods.mixed_fleet:METHODS",
    formulations="milebound.methods.mixed_fleet:FORMULATIONS",
    loop_models="milebound.methods.mixed_fleet:LOOP_MODELS",
    quick_method="search",
    generator="milebound.data.mixed_fleet.generate:fields",
    generator_parameters="milebound.data.mixed_fleet.generate:MixedFleetParameters",
    examples=[_EXAMPLES / "mixed-fleet.json"],
    studies="milebound.studies.mixed_fleet:STUDIES",
    strategy="milebound.testing.strategies.mixed_fleet:mixed_fleet_instances",
    engine="milebound.methods.mixed_fleet.engine:ENGINE",
    presenter="milebound.report.mixed_fleet.presenter:PRESENTER",
    stop_columns=("kind", "arrive", "late"),
    refused_settings={
        "capacity": "each vehicle has its own, as in --set dedicated.ID.capacity=100",
        "vehicles": "its vehicles are listed one by one",
    },
    tables="milebound.io.mixed_fleet.tables:TABLES",
)

HELP_ME_BUY = Problem(
    "help-me-buy",
    instance="milebound.data.help_me_buy.instance:HelpMeBuyInstance",
    check="milebound.data.help_me_buy.check:check",
    methods="milebound.methods.help_me_buy:METHODS",
    formulations="milebound.methods.help_me_buy:FORMULATIONS",
    loop_models="milebound.methods.help_me_buy.loop_models:LOOP_MODELS",
    quick_method="greedy",
    generator="milebound.data.help_me_buy.generate:fields",
    generator_parameters="milebound.data.help_me_buy.generate:HelpMeBuyParameters",
    examples=[_EXAMPLES / "help-me-buy.json"],
    studies="milebound.studies.help_me_buy:STUDIES",
    strategy="milebound.testing.strategies.help_me_buy:help_me_buy_instances",
    presenter="milebound.report.help_me_buy.presenter:PRESENTER",
    stop_columns=("kind", "at", "item", "arrive", "leave"),
    refused_settings={
        "capacity": "--set orders_per_courier=N limits a courier",
        "vehicles": "its couriers are listed one by one",
    },
    tables="milebound.io.help_me_buy.tables:TABLES",
)

COOPERATIVE = Problem(
    "cooperative",
    instance="milebound.data.cooperative.instance:CooperativeInstance",
    check="milebound.data.cooperative.check:check",
    diagnose="milebound.data.cooperative.diagnosis:infeasibility",
    methods="milebound.methods.cooperative:METHODS",
    formulations="milebound.methods.cooperative:FORMULATIONS",
    loop_models="milebound.methods.cooperative:LOOP_MODELS",
    quick_method="search",
    generator="milebound.data.cooperative.generate:fields",
    generator_parameters="milebound.data.cooperative.generate:CooperativeParameters",
    examples=[_EXAMPLES / "cooperative.json", _EXAMPLES / "cooperative-chongqing.json"],
    studies="milebound.studies.cooperative:STUDIES",
    strategy="milebound.testing.strategies.cooperative:cooperative_instances",
    engine="milebound.methods.cooperative.engine:ENGINE",
    presenter="milebound.report.cooperative.presenter:PRESENTER",
    stop_columns=("arrive", "start"),
    refused_settings={"vehicles": "its vans are unlimited"},
    tables="milebound.io.cooperative.tables:TABLES",
)

DISPATCH = Problem(
    "dispatch",
    instance="milebound.data.dispatch.instance:DispatchInstance",
    check="milebound.data.dispatch.check:check",
    methods="milebound.methods.dispatch:METHODS",
    formulations="milebound.methods.dispatch:FORMULATIONS",
    loop_models="milebound.methods.dispatch:LOOP_MODELS",
    quick_method="auto",
    exact_method="hindsight",
    generator="milebound.data.dispatch.generate:fields",
    generator_parameters="milebound.data.dispatch.generate:DispatchParameters",
    examples=[_EXAMPLES / "dispatch.json"],
    studies="milebound.studies.dispatch:STUDIES",
    strategy="milebound.testing.strategies.dispatch:dispatch_instances",
    presenter="milebound.report.dispatch.presenter:PRESENTER",
    stop_columns=("kind", "at", "from", "arrive", "leave", "late"),
    refused_settings={"capacity": "its couriers carry any load", "vehicles": "its couriers are listed one by one"},
    bounding_method="milebound.methods.dispatch.hindsight:BOUND",
    replay="milebound.methods.dispatch.policies:replay_day",
    read_folder="milebound.io.dispatch.grubhub:fields",
    lifted_details=("metrics",),
    measures="milebound.studies.dispatch:day_measures",
    measure_names="milebound.studies.dispatch:METRICS",
    tables="milebound.io.dispatch.tables:TABLES",
)

BUILT_IN = {problem.name: problem for problem in (ROUTING, STORE_DAY, MIXED_FLEET, HELP_ME_BUY, COOPERATIVE, DISPATCH)}
