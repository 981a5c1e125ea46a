"""Give a study its cases, and open the roads or times of those that have their own."""

from dataclasses import replace

from georepair.errors import InputError
from georepair.options.tables import Case, parse_cases
from georepair.study.opening.reader import Reader, bounds_of, positions
from georepair.study.opening.traffic import UNCALIBRATED, check_hours
from georepair.study.parameters import has_own_times
from georepair.study.study import Study
from georepair.travel.sources import RoadTimes, TravelSource


def with_cases(reader: Reader, plain: Study) -> Study:
    cases, sources = parse_cases(reader.options.questions.cases), {}
    for case in cases:
        try:
            conditions = plain.parameters.conditions_in(case)
            if "hours" in case.settings:
                check_hours(conditions)
            if source := _own_source(reader, plain, case):
                sources[case.name] = source
        except InputError as error:
            raise InputError(f'In the case "{case.name}": {error}') from error
    study = replace(plain.vary(cases=cases), case_sources=sources)
    if cases and all(block.slowdown != 1 for block in study.parameters.blocks):
        reader.log.warnings[:] = [line for line in reader.log.warnings if line != UNCALIBRATED]
    return study


def _own_source(reader: Reader, plain: Study, case: Case) -> TravelSource | None:
    closures = case.settings.get("closures")
    closes = closures is not None and not (isinstance(closures, str) and not closures)
    if has_own_times(case):
        if closes:
            raise InputError("closures change roads, and times replaces them. Keep one.")
        role = f"times of {case.name}"
        return reader.matrix(case.settings["times"], plain.sites, plain.candidates, role)
    if closures is None:
        return None
    if not isinstance(plain.source, RoadTimes):
        raise InputError("closures change roads. Add --roads FILE or --place NAME.")
    study, max_snap = plain, reader.options.roads.max_snap
    if reader.options.roads.closures is not None:
        open_roads, _ = reader.roads_around(bounds_of(*positions(plain.sites, plain.candidates)))
        study = study.vary(source=plain.source.on(open_roads, max_snap))
    if closes:
        study = study.with_closures(closures, max_snap)
        assert isinstance(study.source, RoadTimes)
        reader.log.record_file(f"closures of {case.name}", closures)
        reader.log.warnings += study.source.network.warnings
    return study.source
