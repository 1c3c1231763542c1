"""Forward-and-backward search (Bulutoglu & Ryan), with or without the directed constraints."""

from ...errors import InputError
from ...heuristics.columns.extension import ExtensionSearch
from ...heuristics.swaps.entries import MOST_RUNS
from ...messages import Advice, Argument, Message
from ...request.checks import flag
from ...request.features import Feature
from ..portfolio.encoding import Encoding
from ..portfolio.sharing import Arm
from ..portfolio.steering import steer
from ..state import Search

HANDLES = Feature.NONE


def run(search: Search) -> None:
    directed = search.options.method_settings(directed=None)["directed"]
    if directed is not None:
        directed = flag(Message(Argument("method_options"), ": directed"), directed)
    if search.request.n > MOST_RUNS:
        limit = Message(Argument("method", "extension"), " takes ", Argument("n"), f" up to {MOST_RUNS:,}")
        raise InputError(limit, Advice("; use ", Argument("method", "auto")))
    encoding = Encoding.of(search.request)
    strengths = range(
        search.request.strength, max(search.request.resolution, encoding.problem.expected_resolution)
    )
    arms = [Arm(ExtensionSearch(encoding.problem, t, directed), 1.0) for t in reversed(strengths)]
    steer(search, encoding, arms[:2] + arms[2:][-1:])
