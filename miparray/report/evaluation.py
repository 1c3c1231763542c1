"""The result of `evaluate`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..messages import Argument, Wording
from ..result.plain import PlainWords
from ..runtime.atomic import PathLike, write_atomically
from . import plots, region_plots, sections, surface_plots
from .findings import Findings
from .html import as_fragment, as_page
from .json_data import evaluation_data
from .layout import as_text
from .surface_findings import Prediction, prediction_of
from .verdict import verdict_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Findings):
    """The quality of a plan. A measure is None if it is undefined, or too costly as `notes` then says.

    With a numeric factor there are no word counts, and nothing that rests on them.

    Attributes
    ----------
    plan
        The plan as a `Design`, under the model that was evaluated.
    array, names, labels
        The plan as codes from 0, and what the codes stand for.
    gwlp, bounds
        (A_0, ..., A_m), and for each a lower bound among plans with the same shorter word counts.
    resolution
        The shortest word length with a positive count; m + 1 for a full factorial.
    gr, gr_ind, gr_by_factor, gr_ind_by_factor
        The generalized resolutions GR and GRind, overall and by factor name.
    d_efficiency
        In percent, for the model: 100 if orthogonal, 0 if its terms cannot all be estimated.
    d_efficiency_with_blocks, higher_d_efficiency
        The same beside the blocks or whole plots; and one over 3 points higher that a quick search found,
        of which `efficiency_note` tells.
    efficiency, concurrences, efficiency_factor
        As of a `Design`: the guarantee, and the figures of treatments in incomplete blocks.
    prediction, classical
        With numeric factors, the `average`, `largest` and `quantiles` of the prediction variance; and the
        same for the central composite and Box-Behnken plans of about this size.
    vif, pure_error_df, lack_of_fit_df
        With numeric factors, each term's variance inflation factor, and the two parts of `error_df`.
    terms, estimable, inestimable
        The model's terms by name; whether all can be estimated beside any blocks; and why some cannot.
    aliases
        For each term, the effects that it is confounded with, each with a correlation from 0 to 1.
    power, effect_size, alpha
        For each term, the chance that a test at this level finds an effect of this size.
    error_df, whole_plot_error_df
        The degrees of freedom left for error, within whole plots and between them.
    model_confounding, block_words, formula
        As of a `Design`.
    e_chi2, e_s2, nonorthogonal_pairs
        E(χ²), E(s²) and Np.
    level_counts, repeats
        The runs at each level of each factor, and the number of runs that repeat an earlier one.
    tables
        The frequency tables, by the number of factors in a set.
    blocks, block_spread
        The block of each run, and for each factor the largest difference of level counts in a block.
    restricted
        Whether the bounds hold only under the design's forced, fixed, forbidden or distinct runs.
    comparison
        The design that the search of `compare=True` returned.
    history
        The improvements during the search that made the plan.
    """

    @property
    def verdict(self) -> str:
        """The findings in plain language, one on each line."""
        return "\n".join(verdict_on(self))

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The report's headline figures, as names and texts."""
        return sections.headline_figures(self)

    def plain_words(self) -> PlainWords:
        """The lines that open the report."""
        return sections.plain_words(self)

    def summary(self, wording: Wording | None = None) -> str:
        """What `print` shows. A front end gives its own `wording` for the arguments that this mentions."""
        return as_text(sections.title(self), sections.summary(self), wording or Wording())

    def to_dict(self) -> dict[str, Any]:
        """Everything but the runs, as data for strict JSON."""
        return evaluation_data(self)

    def to_html(self, wording: Wording | None = None) -> str:
        """One self-contained page with the plan, and with plots if Matplotlib is installed."""
        return as_page(sections.title(self), sections.full_report(self), self.plan.factors, wording)

    def to_fragment(self, wording: Wording | None = None) -> str:
        """That report from its verdict on, for a page of your own."""
        return as_fragment("", sections.full_report(self, with_plain_words=False), self.plan.factors, wording)

    def write_html(self, path: PathLike, *, overwrite: bool = False, wording: Wording | None = None) -> None:
        """Write that page to a file."""
        write_atomically(path, self.to_html(wording).encode(), overwrite=overwrite)

    def plot_confounding(self, *, ax: "Axes | None" = None) -> "Figure":
        """A heat map of the worst confounding that each two factors share."""
        return plots.confounding(self, ax)

    def plot_correlations(self, *, ax: "Axes | None" = None) -> "Figure":
        """A heat map of the correlations among the model's terms, and the other squares and interactions."""
        return surface_plots.correlations(self, ax)

    def plot_fds(
        self,
        others: "Mapping[str, Evaluation] | Iterable[Evaluation] | None" = None,
        *,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """The prediction variance by fraction of the design space, beside other or classical plans."""
        named = (
            others if isinstance(others, Mapping) else {f"plan {k}": x for k, x in enumerate(others or (), 2)}
        )
        curves = [_prediction(name, each) for name, each in [("this plan", self), *named.items()]]
        return surface_plots.fraction_of_design_space(
            [*curves, *(self.classical if others is None else ())], ax
        )

    def plot_region(
        self, factors: Iterable[str | int] | None = None, *, ax: "Axes | None" = None
    ) -> "Figure":
        """The runs within their region: by pairs of numeric factors, or in a triangle for a mixture."""
        own = self.plan.factors
        columns = (
            None if factors is None else tuple(dict.fromkeys(own.position(f, "factors") for f in factors))
        )
        if len(columns or own.numeric) < 2 or not set(columns or ()) <= set(own.numeric):
            raise InputError(Argument("factors"), " must be two or more numeric factors", value=factors)
        return region_plots.region(self.plan, columns, ax)

    def plot_pattern(self, *, ax: "Axes | None" = None) -> "Figure":
        """The leading word counts beside their bounds."""
        return plots.pattern(self, ax)

    def plot_progress(self, *, ax: "Axes | None" = None) -> "Figure":
        """The word counts of the best array over the time of the search."""
        return plots.progress(self, ax)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Evaluation: {sections.title(self)}, resolution {self.resolution}>"

    def _repr_html_(self) -> str:
        return as_fragment(
            sections.title(self), sections.summary(self, with_pictures=True), self.plan.factors
        )


def _prediction(name: str, evaluation: Evaluation) -> Prediction:
    if not isinstance(evaluation, Evaluation):
        raise InputError(Argument("others"), " must hold evaluations, such as [evaluate(other)]")
    if not evaluation.estimable:
        raise ValueError(f"{name} cannot estimate its model, and so has no prediction variance")
    return replace(evaluation.prediction or prediction_of(name, evaluation.plan.fit), name=name)
