"""A kind of term that is flat up to the centre of its range."""

from dataclasses import replace

from miparray import Range, evaluate
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.request.terms import Term
from miparray.search.solving import solve


class Hinge(Term):
    def curve(self, place, coded):  # flat up to the centre, and rising from there
        return coded.clip(0)


request = make_request(9, {"Dose": Range(1, 5, step=1)})
model = replace(request.model, terms=(*request.model.terms, Hinge((0,), levels=(0,))))
design = solve(replace(request, model=model), make_options(time_limit=0.1))
assert sorted(design.rows()) == [(1,)] * 3 + [(3,)] * 3 + [(5,)] * 3
assert evaluate(design).error_df == 6
print(design)
