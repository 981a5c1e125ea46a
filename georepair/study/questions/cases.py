"""Several cases as one study: each site appears once for each, at that share of its rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from georepair._types import Ints, Progress, silent
from georepair.inputs import take
from georepair.roads import Pairs
from georepair.study.study import Case, Study
from georepair.travel.sources import join


@dataclass(frozen=True, eq=False)
class CaseTimes:
    """Site `j` of case `c` is destination `c * n_sites + j`."""

    cases: tuple[Case, ...]

    def pairs(
        self, candidates: Ints, sites: Ints, limit: float, progress: Progress = silent
    ) -> Pairs:
        parts = []
        for number, (_, _, study) in enumerate(self.cases):
            first = number * len(study.sites)
            own = sites[(first <= sites) & (sites < first + len(study.sites))] - first
            if len(own):
                found = study.source.pairs(candidates, own, limit, progress)
                parts.append(Pairs(found.origin, found.destination + first, found.minutes))
        return join(parts)


def stack(plain: Study, cases: Sequence[Case]) -> Study:
    rows, parameters = np.tile(plain.all_sites, len(cases)), plain.parameters
    names = tuple(
        f'{name or own} in the case "{case.name}"'
        for case in cases
        for name, own in zip(plain.sites.names, plain.sites.ids, strict=True)
    )
    return replace(
        plain,
        sites=replace(take(plain.sites, rows), names=names),
        source=CaseTimes(tuple(cases)),
        parameters=replace(
            parameters,
            rate=np.concatenate([case.share * parameters.rate for case in cases]),
            own_deadline=parameters.own_deadline[rows],
            own_on_time=parameters.own_on_time[rows],
            by_case=tuple(case.study.parameters.conditions for case in cases),
        ),
        stacked=tuple(cases),
    )
