"""The thresholds that steer "auto". Each heuristic has its own beside it.

Times are counted seconds on one ordinary core.

benchmarks/ablation.py measures what each heuristic earns, and benchmarks/waiting.py what patience does.
"""

# When a search without a time limit ends.
# Most gains come early, so it stops after LEAST_PATIENCE plus a multiple of the time of its last gain.
LEAST_PATIENCE = 0.7
PATIENCE_FACTOR = 1.5
MOST_PATIENCE = 3.0

# Blocks rank after the word counts, so a search without them first shows which of those matter.
SHARE_WITHOUT_BLOCKS = 1 / 5
MOST_EFFORT_WITHOUT_BLOCKS = 0.15

# The stages. Each costs more to compile than the last, and is skipped if the request is settled.
# Constructions come first, in NumPy alone.
# Each parent is drawn so many times, within so much time. Other draws often differ in their worst case.
ROUNDS_AT_FIRST_LOOK = 2
FIRST_LOOK = 0.015
TIE_ROUNDS_AT_FIRST_LOOK = 10
TIE_EFFORT_AT_FIRST_LOOK = 0.05
# Parents with a longer selection than this are left to the kernel.
MOST_CELLS_AT_FIRST_LOOK = 1_500_000
# Then the heuristics with a fair share.
# The others and the provers join when those have stalled for so long, or at the latest.
STALL_BEFORE_ALL_JOIN = 0.15
LATEST_JOINING = 0.5

# The linear program costs about this much for each class and profile. Waiting as long at most doubles it.
BOUND_SECONDS_PER_PROFILE = 0.004
LONGEST_WAIT_FOR_BOUNDS = 0.4
# Its first few nodes often give the whole bound, so they are tried much sooner.
BRIEF_BOUND_SHARE = 0.05
BRIEF_BOUND_SECONDS = 0.02
# It is tried in any case in this last share of the budget, and briefly on words that were not asked for.
CLOSING_SHARE = 0.15
EFFORT_PAST_KMAX = 0.2

# How a first share changes. It is scaled by LEAST_STANDING + 1 / (1 + the heuristics with a better array).
LEAST_STANDING = 0.06
# A heuristic that alone holds the best array has earned more than any guess from the request's shape.
SECONDS_TO_EARN_THE_LEAD = 0.5
# Heuristics that are slow to pay get more once the quick ones have had their chance.
SLOW_PAYERS_FACTOR = 3.0
SECONDS_FOR_QUICK_HEURISTICS = 0.25
# One that settled early has little left to find: its share falls with the time since its last gain.
LEAST_FRESHNESS = 0.2
FRESH_FOR = 0.1
# When the resolution proves hard to reach, most jobs stop asking for more.
SECONDS_TO_REACH_RESOLUTION = 0.125
ODDS_OF_ASKING_FOR_LESS = 0.6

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
# Half of the jobs rank trials by the fitness that forgives near misses.
ODDS_OF_FORGIVING = 0.5
# Within a job: to draw afresh although there is a parent, and to rerun an elite's settings for longer.
ODDS_OF_FRESH_SETTINGS = 0.5
ODDS_OF_A_RERUN = 0.2
# Untried settings get only this power of the most persistence.
PERSISTENCE_EXPONENT_IF_UNTRIED = 0.45
# A draw fails only after several tries.
COST_OF_A_FAILED_DRAW = 4

# The provers take turns while the heuristics stall, each with a share of what those have had.
STALL_BEFORE_PROVERS = 0.25
ENUMERATION_SLICE = 0.15
# The number of classes explodes with the runs in a cell of the smallest table that must be even.
MOST_RUNS_IN_A_CELL = 12
ALWAYS_ENUMERABLE_FULL_FACTORIAL = 150
UNLIKELY_ENUMERATION_SHARE = 0.1
# A solver cannot resume, so its slices double. It waits as if it had had one of SOLVER_WAIT.
FIRST_SOLVER_SLICE = 0.4
SOLVER_WAIT = 0.25
# It gets more where only it sees the restrictions, and as much as the heuristics on few enough runs.
SOLVER_SHARE_BESIDE_ENUMERATION = 0.06
SOLVER_SHARE_ALONE = 0.25
FEW_RUNS_BESIDE_ENUMERATION = 100
FEW_RUNS_ALONE = 600
MOST_ORBITS_FOR_SOLVER = 400
# The symmetry for a reduced model is one of this many best.
SYMMETRIES_FOR_SOLVER = 3
