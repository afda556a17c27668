"""Formulas that simulate."""

from dataclasses import replace

from ltcxl.analysis.monte_carlo import is_past_paying, simulate, summary_table, trajectories
from ltcxl.analysis.occupancy import horizon
from ltcxl.errors import InputError
from ltcxl.formulas.broadcasting import broadcast
from ltcxl.formulas.cases import read_case, read_ranges
from ltcxl.formulas.registry import Result, formula
from ltcxl.inputs.options.arguments import is_omitted, read_number, read_whole_number
from ltcxl.inputs.options.reading import Options
from ltcxl.simulation.lives.results import DEFAULT_LIVES, DEFAULT_SEED, SimulationSettings
from ltcxl.simulation.statistics.estimates import worst_half_width
from ltcxl.types import SAME_DATE, Rows

# A cell cannot show progress or be cancelled; a run can.
MOST_LIVES_IN_A_CELL = 1_000_000_000
MOST_PATHS = 1_000_000
MOST_PATH_CELLS = 10_000_000


def simulation_settings(options: Options) -> SimulationSettings:
    return SimulationSettings(
        lives=options.lives or DEFAULT_LIVES,
        scenarios=options.scenarios or 1,
        seed=DEFAULT_SEED if options.seed is None else options.seed,
        threads=options.threads,
        confidence=options.confidence,
        count=options.count,
        given_entered=options.given_entered,
    )


@formula('LTC_SIMULATE(model, schedule, 60, 2%, , "lives=100000; seed=7")', returns_table=True)
def LTC_SIMULATE(
    model: object,
    schedule: object,
    age: object,
    interest: object,
    state: object = None,
    options: object = None,
) -> Rows:
    """Simulates lives, and gives the mean, interval and quantiles of the benefits, the premium,
    the loss and the years in each state.
    """
    case, given = read_case(model, schedule, age, interest, state, options)
    settings = simulation_settings(given)
    if settings.all_lives > MOST_LIVES_IN_A_CELL:
        raise InputError(
            f"options: 'lives' times 'scenarios' is {settings.all_lives:,}, and a formula "
            f"simulates at most {MOST_LIVES_IN_A_CELL:,} lives. Lower one of them."
        )
    if case.premium is None and is_past_paying(case):
        # No premium balances a claim, and none changes what it costs.
        case = replace(case, premium=0.0)
    return summary_table(simulate(case, settings))


@formula(
    'LTC_PATHS(model, 80, 5, , "term=10")',
    returns_table=True,
    lives="How many lives to simulate: one row each.",
)
def LTC_PATHS(
    model: object, age: object, lives: object, state: object = None, options: object = None
) -> Rows:
    """Simulated trajectories: the state of each life (rows) at issue and after each year."""
    ranges = read_ranges(model, options)
    life, given = ranges.life(age, state), ranges.options
    count = read_whole_number(lives, "lives", 1, MOST_PATHS)
    years = horizon(life) if given.term is None else min(horizon(life), given.term)
    cells = (count + 1) * (int(years + SAME_DATE) + 2)
    if cells > MOST_PATH_CELLS:
        raise InputError(
            f"lives: {count:,} paths would fill {cells:,} cells, and the limit is "
            f"{MOST_PATH_CELLS:,}. Ask for fewer, give 'term', or use LTC_SIMULATE."
        )
    states = trajectories(life, count, simulation_settings(given).seed, given.term)
    names = ranges.model.states
    return [
        ["Life", *range(states.shape[1])],
        *(
            [number, *(names[each] for each in path)]
            for number, path in enumerate(states.tolist(), 1)
        ),
    ]


@formula(
    "LTC_ACCURACY(10000, 90%)",
    lives="The number of simulated lives.",
    confidence="The confidence of the interval. Default: 95%.",
)
def LTC_ACCURACY(lives: object, confidence: object = None) -> Result:
    """The largest half-width that the interval of a simulated probability can have."""

    def value(lives: object, confidence: object) -> float:
        level = 0.95 if is_omitted(confidence) else read_number(confidence, "confidence")
        if not 0 < level < 1:
            raise InputError(
                f"confidence: the value is {level:g}. Use a value between 0 and 1, such as 95%."
            )
        return worst_half_width(read_whole_number(lives, "lives", 1), level)

    return broadcast(value, lives=lives, confidence=confidence)
