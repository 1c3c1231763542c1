"""The thresholds that steer "auto". Each heuristic has its own beside it.

Times are counted seconds on one ordinary core.

benchmarks/ablation.py measures what each heuristic earns, and benchmarks/waiting.py what patience does.
"""

# When a search without a time limit ends.
# Most gains come early, so it stops after LEAST_PATIENCE plus a multiple of the time of its last gain.
LEAST_PATIENCE = 0.7
PATIENCE_FACTOR = 1.5
MOST_PATIENCE = 3.0

# The stages share three spans of time, one share and one chance: none of them needs a figure of its own.
# A moment is for constructions, in NumPy alone, and for the first nodes of the linear program.
MOMENT = 0.02
# After a short while without a gain, the heuristics with less than a fair share join, and then the provers.
SHORT_WHILE = 0.175
# After a long while all have joined, and the full linear program has been tried.
LONG_WHILE = 0.45
SMALL_SHARE = 0.15
EVEN_ODDS = 0.5

# At the first look each parent is drawn so many times. One with a longer selection is left to the kernel.
ROUNDS_AT_FIRST_LOOK = 4
MOST_CELLS_AT_FIRST_LOOK = 1_500_000

# The linear program costs about this much for each class and profile. Waiting as long at most doubles it.
BOUND_SECONDS_PER_PROFILE = 0.004
# Its first few nodes often give the whole bound, so they are tried much sooner.
BRIEF_BOUND_SHARE = 0.05

# How a first share changes. It is scaled by LEAST_STANDING + 1 / (1 + the heuristics with a better array).
LEAST_STANDING = 0.06
# Heuristics that are slow to pay get more once the quick ones have had their chance.
SLOW_PAYERS_FACTOR = 3.0
# One that settled early has little left to find: its share falls with the time since its last gain.
LEAST_FRESHNESS = 0.2

# Jobs. A counted search has a fixed number under way, so that workers cannot change its course.
JOBS_UNDER_WAY = 8
JOBS_PER_WORKER = 3
# A large array improves in a long chain of jobs, each from the last, so few may run side by side.
CHAINED_JOBS_UNDER_WAY = 2
# Jobs and attempts start short, so that an easy request does not wait for a long one that fails.
LEAST_JOB_SECONDS = 0.002
MOST_JOB_SECONDS = 0.04
MOST_REMOTE_JOB_SECONDS = 0.5
JOB_GROWTH = 1 / 40
EARLY_ATTEMPT_GROWTH = 1 / 10
LATE_ATTEMPT_GROWTH = 1 / 200
LEAST_COUNTS_PER_ATTEMPT = 30
MOST_SHARE_OF_TIME_LEFT = 1 / 3
# The most persistence grows likewise.
FIRST_PERSISTENCE = 2
PERSISTENCE_PER_SECOND = 10
MOST_PERSISTENCE = 100
# What planning a job and reading its result cost.
SECONDS_PER_JOB = 3e-4

# Breeding. Each heuristic keeps its best settings, and all share the best arrays.
ELITES = 10
LEADERS = 4
# An elite's odds of being a parent fall with its rank and its tries, against fixed odds for a fresh draw.
RANK_EXPONENT = 1.5
TRIES_THAT_HALVE_THE_ODDS = 5
FRESH_ODDS = 1.7
# Within a job, to rerun an elite's settings for longer.
ODDS_OF_A_RERUN = 0.2
# Untried settings get only this power of the most persistence.
PERSISTENCE_EXPONENT_IF_UNTRIED = 0.45
# A draw fails only after several tries.
COST_OF_A_FAILED_DRAW = 4

# The provers take turns while the heuristics stall, each with a share of what those have had.
# The number of classes explodes with the runs in a cell of the smallest table that must be even.
MOST_RUNS_IN_A_CELL = 12
ALWAYS_ENUMERABLE_FULL_FACTORIAL = 150
# The solver gets more where only it sees the restrictions, and as much as the heuristics on few enough runs.
SOLVER_SHARE_BESIDE_ENUMERATION = 0.06
SOLVER_SHARE_ALONE = 0.25
FEW_RUNS_BESIDE_ENUMERATION = 100
FEW_RUNS_ALONE = 600
MOST_ORBITS_FOR_SOLVER = 400
# The symmetry for a reduced model is one of this many best.
SYMMETRIES_FOR_SOLVER = 3
