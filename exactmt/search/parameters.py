"""The presolve's parameters. They decide how long a proof takes, and never what it proves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """Scores are given in units (`Encoding.unit`), and work in lattice arcs repriced."""

    # Finding multipliers.
    sketch_options: int = 3
    """Options per slot in the small graph on which the first multipliers are found."""
    pricing_rounds: int = 12
    """The most sweeps of the whole graph that are spent on better multipliers."""
    working_arcs_per_word: int = 100
    """How many arcs each sweep adds to the subgraph on which the multipliers move."""
    working_depth: float = 1.5
    """How far below the best path those arcs may lie."""
    settled_surprise: float = 0.1
    """Pricing ends when the whole graph's bound is this close to the subgraph's."""
    settled_gap: float = 1.0
    """It also ends when the bound is this close to the best derivation."""

    # Finding derivations.
    first_beam: int = 4
    pricing_beam: int = 8
    """The stack size of the beam that follows each round of pricing."""
    main_beam: int = 100
    searched_gap: float = 0.5
    """The main beam runs only if the bound is this far above the best derivation."""
    work_per_hypothesis: int = 300
    """Between rounds a wider beam gets one hypothesis per stack and word for so much work."""

    # Annealing tours.
    tour_from: int = 50
    """A sentence of fewer words is left to the beam."""
    tour_options: int = 2
    """Options per slot in the runs that come before the graph is built."""
    early_runs: int = 2
    tour_depth: float = 0.5
    """Later runs use the options of the lattice that reaches this far below the bound."""
    runs_per_gap: float = 1.5
    """Runs after pricing, for each unit between the bound and the best derivation."""
    work_per_run: int = 1_000_000
    """Between rounds there is one run for so much work."""
    most_runs: int = 24
    tour_moves: int = 6000
    """The moves of one run, over which the temperature falls."""
    first_temperature: float = 0.3
    last_temperature: float = 0.08
    tour_noise: float = 1.0
    """The most that chance adds to an option when a word is put back."""
    swap_reach: float = 2.0
    """Blocks are swapped in a tour that falls at most this short of being accepted."""

    # Lowering the floor.
    first_depth: float = 1.0
    """How far below the bound the first floor lies."""
    work_ratio: float = 3.5
    """The work of a round over that of the last: more overshoots, less repeats work."""
    cheap_work: int = 200_000
    """Below this, a round costs little more than its fixed overhead."""
    least_step: float = 0.2
    """The floor falls by at least this much in a round."""
    leap: float = 1 / 3
    """It falls further, to the best derivation, if that lies within this share of a step."""
    leap_to_tour: float = 2 / 3
    """The same after annealing, when that derivation is often the optimum."""

    # Counting a word in the layers.
    enforce_from: int = 100_000
    """The work that a round must take before a constraint moves into the layers."""
    weak_spot: float = 0.3
    """How much a split on that constraint must have lowered the bound."""
    layer_copies: int = 8
    """The most copies of each layer, on average, that counting may make."""
    weakest_spot: float = 1.0
    most_layer_copies: int = 24
    """The same two for a constraint that is worth far more room."""

    # Splitting a lattice.
    reprice_steps: int = 10
    """Bundle steps after each split."""
    patient_steps: int = 20
    """The same from `look_ahead_from` arcs on, where better multipliers spare whole splits."""
    patience: float = 0.005
    """Steps end once one promises less than this share of the way to the floor."""
    look_ahead_from: int = 20_000
    """From this many arcs on, candidate splits are tried on a sample first."""
    split_candidates: int = 24
    largest_sample: int = 60_000

    # The solver's share.
    rival_depth: float = 0.15
    """How far below the best derivation rivals are sought first. Each failure triples it."""
    fair_work: int = 3_000_000
    """After so much work no more is spent on keeping rivals, and the presolve ends the proof."""
    rival_search_work: int = 60_000
    """What a fruitless search for two derivations in a lattice counts as."""
    core_arcs: int = 12
    core_arcs_per_word: int = 2
    """With `core_arcs`, the size that a core is aimed at. A larger one only slows the solver."""


DEFAULTS = Parameters()
