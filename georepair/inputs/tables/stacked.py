"""A header on two rows: "Location" across "lat" and "lon", or "Deadline" above "(h)"."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from georepair.inputs.tables.headers import NUMBER_ROLES, HeaderFit, fit
from georepair.inputs.tables.units import is_unit, remark_of
from georepair.inputs.words import fold, meanings

_FIGURE = re.compile(r"[(\[]?[-+−]?\d[^A-Za-z]*|[NSEW]? ?\d+ ?[°º].*|POINT ?\(.*")


def continues_above(upper: list[str], header: list[str], is_header: Callable[[str], bool]) -> bool:
    """Whether the row above a header is a part of it rather than a title."""
    if not any(upper[1:]) and not is_header(upper[0]):
        return False
    times = Counter(header)
    return any(
        (above and (not own or times[own] > 1 or (not is_header(own) and is_header(above))))
        or (above and not is_header(own) and is_header(f"{above} {own}"))
        for above, own in zip(upper, header, strict=True)
    )


def continues_below(
    header: list[str], lower: list[str], rows: list[list[str]], is_header: Callable[[str], bool]
) -> bool:
    """Whether the row below a header is a part of it: words, where the `rows` have figures."""
    if any(map(_FIGURE.fullmatch, lower)):
        return False
    words = [c for c, cell in enumerate(lower) if _is_word(cell) and _holds_figures(rows, c)]
    known = sum(is_header(lower[c]) or is_header(f"{header[c]} {lower[c]}") for c in words)
    # Merged cells leave blanks, and pandas repeats the upper one.
    gaps = sum(c > 0 and header[c] in ("", header[c - 1]) for c in words)
    return known > 1 or (known == 1 and "" in lower) or (len(words) > 1 and gaps > 0)


def _is_word(cell: str) -> bool:
    is_blank = fold(cell) in meanings("missing") or fold(cell) in meanings("no_route")
    return cell in ("x", "X", "N") or (any(map(str.isalpha, cell)) and not is_blank)


def _holds_figures(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if row[column]]
    return 2 * sum(bool(_FIGURE.fullmatch(cell)) for cell in cells) > len(cells)


def stack(
    upper: Sequence[str], lower: Sequence[str], is_header: Callable[[str], bool]
) -> list[str]:
    """One header for each column. An upper cell also stands over the blanks to its right."""
    groups = list(upper)
    for column in range(1, len(groups)):
        if not groups[column] and lower[column] and lower[column - 1]:
            groups[column] = groups[column - 1]
    spans, repeats = Counter(groups), Counter(lower)
    header = []
    for above, group, own in zip(upper, groups, lower, strict=True):
        if not own or not group or own == group:
            header.append(own or above)
        elif is_header(own) and repeats[own] == 1:
            remark = "" if remark_of(own) or not above else remark_of(group)
            header.append(f"{own} ({remark})" if remark else own)
        elif above and is_header(group) and (is_unit(own) or own[0] in "([") and not is_header(own):
            header.append(f"{group} ({own.strip('()[]')})")
        elif is_header(f"{group} {own}") or repeats[own] > 1:
            header.append(f"{group} {own}")
        else:
            # "Cost" over "rent" and "building" makes two costs, between which the user must choose.
            is_ours = any(fit(group, role) >= HeaderFit.LIKELY for role in NUMBER_ROLES)
            is_kept = is_header(group) and (spans[group] == 1 or is_ours)
            header.append(f"{group} ({own})" if is_kept else own)
    return header
