"""Forward-and-backward search (Bulutoglu & Ryan), with or without the directed constraints."""

from ...errors import InputError
from ...heuristics.columns.extension import ExtensionSearch
from ...heuristics.heuristic import FAIR
from ...heuristics.shapes import MOST_RUNS_IN_PAIR_TABLES
from ...messages import Advice, Argument, Message
from ...request.checks import flag
from ...request.features import Feature
from ..portfolio.encoding import Encoding
from ..portfolio.steering import steer
from ..state import Search

HANDLES = Feature.NONE


def run(search: Search) -> None:
    directed = search.options.method_settings(directed=None)["directed"]
    if directed is not None:
        directed = flag(Message(Argument("method_options"), ": directed"), directed)
    if search.request.n > MOST_RUNS_IN_PAIR_TABLES:
        limit = Message(
            Argument("method", "extension"), " takes ", Argument("n"), f" up to {MOST_RUNS_IN_PAIR_TABLES:,}"
        )
        raise InputError(limit, Advice("; use ", Argument("method", "auto")))
    encoding = Encoding.of(search.request)
    strengths = range(
        search.request.strength, max(search.request.resolution, encoding.problem.expected_resolution)
    )
    # The two highest that might be reached, and the one that is required.
    tried = dict.fromkeys([*strengths[:-3:-1], strengths[0]])
    steer(search, encoding, [(ExtensionSearch(encoding.problem, t, directed), FAIR) for t in tried])
