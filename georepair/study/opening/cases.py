"""Open each case of a run as a study of its own, and stack them."""

from georepair.errors import InputError
from georepair.options.cases import CaseOptions, parse_cases
from georepair.study.opening.assembly import given_times
from georepair.study.opening.reader import Reader, bounds_of, positions
from georepair.study.opening.traffic import UNCALIBRATED
from georepair.study.questions.cases import stack
from georepair.study.study import Case, Study
from georepair.travel.sources import RoadTimes


def with_cases(reader: Reader, plain: Study) -> Study:
    cases = []
    for case in parse_cases(reader.options.questions.cases):
        try:
            cases.append(Case(case.name, case.share, _case_study(reader, plain, case)))
        except InputError as error:
            raise InputError(f'In the case "{case.name}": {error}') from error
    if not cases:
        return plain
    if all(own.parameters.conditions.slowdown != 1 for _, _, own in cases):
        reader.log.warnings[:] = [line for line in reader.log.warnings if line != UNCALIBRATED]
    return stack(plain, cases)


def _case_study(reader: Reader, plain: Study, case: CaseOptions) -> Study:
    settings = {name: None if _is_blank(value) else value for name, value in case.settings.items()}
    study = plain.vary(
        **{name: settings[name] for name in ("slowdown", "hours") if name in settings}
    )
    if settings.get("times") is not None:
        if settings.get("closures") is not None:
            raise InputError("closures change roads, and times replaces them. Keep one.")
        role = f"times of {case.name}"
        source = given_times(reader, settings["times"], plain.sites, plain.candidates, role)
        return study.vary(source=source, conditions=study.parameters.conditions.city_wide())
    if "closures" not in settings:
        return study
    if not isinstance(plain.source, RoadTimes):
        raise InputError("closures change roads. Add --roads FILE or --place NAME.")
    max_snap = reader.options.roads.max_snap
    if reader.options.roads.closures is not None:
        open_roads, _ = reader.roads_around(bounds_of(*positions(plain.sites, plain.candidates)))
        study = study.vary(source=plain.source.on(open_roads, max_snap))
    if settings["closures"] is not None:
        study = study.with_closures(settings["closures"], max_snap)
        assert isinstance(study.source, RoadTimes)
        reader.log.record_file(f"closures of {case.name}", settings["closures"])
        reader.log.warnings += study.source.network.warnings
    return study


def _is_blank(value: object) -> bool:
    return isinstance(value, str) and not value
