"""Finding a census's header row and what each column means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nursery.readers.census.units import take_apart
from nursery.readers.tabular.labels import Cell, label, listed, shown, text
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Row, Sheet

AMOUNTS = ("salary", "balance", "pension")
HEADER_ROWS = 50
"""How far down a header is looked for."""

# Names as `take_apart` leaves them: "Date of birth" is "datebirth", and 年収 is 収.
_NAMES = {
    "birth": "birth|birthdate|datebirth|dob|birthday|born|birthyear|yearbirth|yob"
    "|生年月日|生年月|生年|誕生日|出生年",
    "age": "(?:attained|member)?age(?:lastbirthday|band|group)?|満?年[齢令](?:階級|階層|区分)?",
    "sex": "(?:sex|gender)(?:code|mf)?|(?:性別?|男女別?)(?:区分|コード)?",
    "count": "count|headcount|lives|n|(?:number|no)?(?:members|employees|people|persons|lives)"
    "|membercount|人数人?|人員数?人?|(?:加入者|加入員|従業員|受給者)数人?|actives|pensioners|retirees",
    "status": "(?:member|membership)?status|状態|(?:加入者|加入員|資格|在籍|状態)区分|ステータス",
    "salary": "(?:pensionable|basic|base)?(?:salary|salaries|pay|payroll|wages?|earnings)"
    "|compensation|(?:基準|標準)?(?:給与|給料|報酬|賃金)|基本給|給|収|俸",
    "balance": "(?:account|opening|dc|fund)?balances?|account(?:value)?|fundvalue"
    "|(?:口座|資産|積立|(?:仮想)?個人勘定)?残高|個人別管理資産|持分|積立金",
    "pension": "(?:pensions?|annuity)(?:payment|paid)?|(?:受給|支給)?年金(?:受給|支給)?",
    "id": "(?:member|employee|staff)?id|(?:member|employee|staff)(?:no|number)"
    "|(?:加入者|加入員|社員|従業員)(?:番号|コード|id)",
}
ROLES = tuple(_NAMES)
RESEMBLES = {
    "count": r"\bcount|^number$|(?:number|no\.?) of|\bmembers|\blives|人数|人員|[者員件]数",
    "salary": r"salar|\bpay\b|wage|earning|income|給与|給料|報酬|賃金|[月本]給|[年月]収",
    "balance": r"balance|残高|資産|持分",
    "pension": r"pensions?\b|annuit|benefit|年金|給付",
}
_IDENTIFIER = re.compile(r"\b(?:id|no|number|code|date|age|year)\.?$|番号|コード|日$|年齢")


@dataclass(frozen=True)
class Header:
    """The header's cells, the column of each role that was found, and where the members start."""

    row: int
    first_member_row: int
    cells: tuple[str, ...]
    columns: dict[str, int]
    units_above: dict[int, str]
    """The units that stand above single columns. They are joined to `cells` too."""
    titles: tuple[str, ...]
    """What else is above the header: for each row, its labels with tabs between."""

    def of(self, role: str) -> str:
        """The header's text for a role."""
        return self.cells[self.columns[role]]


def is_header(row: Row, named: Mapping[str, str]) -> bool:
    """Whether a row names an age or a birth date, and something else about a member."""
    roles = {role for role, columns in _candidates(row, named).items() if columns}
    return bool(roles & {"age", "birth"}) and bool(roles - {"age", "birth", "id"})


def find_header(sheet: Sheet, named: Mapping[str, str]) -> int | None:
    """The first header row. `named` holds the user's own header for some roles."""
    rows = enumerate(sheet.rows[:HEADER_ROWS])
    return next((index for index, row in rows if is_header(row, named)), None)


def read_header(sheet: Sheet, row: int, named: Mapping[str, str]) -> Header:
    """The meaning of each column, with any units above or below the header joined to it."""
    cells = [text(cell) for cell in sheet.rows[row]]
    found = _candidates(cells, named)
    option = sheet.dialect.option("columns")
    if found["birth"] and found["age"]:
        found["birth" if named.get("age") and not named.get("birth") else "age"] = []
    for role, rivals in found.items():
        if len(rivals) > 1 and role != "id":
            cause = f"{listed([cells[column] for column in rivals])} could each be the {role}"
            raise sheet.error(cause, f'Choose with {option} = {{ {role} = "..." }}.', row)
    columns = {role: columns[0] for role, columns in found.items() if columns}
    has_units = _is_row_of_units(sheet, row + 1)
    if has_units:
        cells = [f"{cell} {sheet.text(row + 1, at)}".strip() for at, cell in enumerate(cells)]
    above, titles = _above_header(sheet, row, cells, columns)
    cells = [f"{cell} {above.get(at, '')}".strip() for at, cell in enumerate(cells)]
    header = Header(row, row + 1 + has_units, tuple(cells), columns, above, titles)
    _refuse_near_misses(sheet, header, named)
    if not set(columns) & set(AMOUNTS):
        cause = f"there is no salary, balance or pension among {listed(cells)}"
        raise sheet.error(cause, f'Name the column with {option} = {{ salary = "..." }}.', row)
    return header


def _candidates(row: Row, named: Mapping[str, str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {role: [] for role in ROLES}
    by_label = {label(header): role for role, header in named.items() if header}
    for column, cell in enumerate(row):
        if not isinstance(cell, str) or not 0 < len(cell) < 200 or is_number(cell):
            continue
        if label(cell) in by_label:
            found[by_label[label(cell)]].append(column)
            continue
        name = take_apart(cell).name
        bare = take_apart(re.sub(r"[(\[].*", "", text(cell))).name
        for role, pattern in _NAMES.items():
            # A remark in brackets may be a unit, so an amount's must be understood.
            if role not in named and re.fullmatch(pattern, name if role in AMOUNTS else bare):
                found[role].append(column)
    return found


def _is_row_of_units(sheet: Sheet, row: int) -> bool:
    filled = [cell for column in range(sheet.width) if (cell := sheet.text(row, column))]
    names = {take_apart(cell).name for cell in filled}
    return bool(filled) and names <= {"", "人"} and not any(map(str.isdecimal, filled))


def _above_header(
    sheet: Sheet, row: int, cells: Sequence[str], columns: Mapping[str, int]
) -> tuple[dict[int, str], tuple[str, ...]]:
    """The units that belong to single columns, and the titles."""
    amounts = {columns[role] for role in AMOUNTS if role in columns}
    last = max(at for at, cell in enumerate(cells) if cell)
    above: dict[int, str] = {}
    titles = []
    for line in sheet.rows[:row]:
        units = {at: text(cell) for at, cell in enumerate(line[: last + 1]) if _is_unit(cell)}
        if len(units) == 1:
            [(at, unit)] = units.items()
            # A whole table's unit is set at the left or, with 単位, at the right.
            announced = re.search(r"unit|amounts|単位", label(unit))
            named = at > 0 and text(line[at - 1]) and at not in amounts
            flush = at == 0 or at >= max(amounts, default=0)
            if (announced and flush) or (at not in amounts and (at == 0 or named)):
                units = {}
        for at, unit in units.items():
            above[at] = f"{above.get(at, '')} {unit}".strip()
        rest = (label(cell) for at, cell in enumerate(line) if at not in units)
        titles.append("\t".join(filter(None, rest)))
    return above, tuple(titles)


def _is_unit(cell: Cell) -> bool:
    wording = take_apart(cell)
    return bool(wording.periods or wording.multiples) and not wording.name and not is_number(cell)


def _refuse_near_misses(sheet: Sheet, header: Header, named: Mapping[str, str]) -> None:
    """Skipping a column of numbers that looks like an amount would lose money silently."""
    for role, pattern in RESEMBLES.items():
        if role in header.columns or role in named:
            continue
        for column, cell in enumerate(header.cells):
            if column in header.columns.values() or not re.search(pattern, label(cell)):
                continue
            if role != "count" and _IDENTIFIER.search(label(cell)) and "per " not in label(cell):
                continue
            if any(sheet.is_number(row, column) for row in range(header.row, len(sheet.rows))):
                option = sheet.dialect.option("columns")
                name = sheet.text(header.row, column)
                fix = (
                    f'If it is, set {option} = {{ {role} = "{name}" }}; if not, {{ {role} = "" }}.'
                )
                raise sheet.error(f"{shown(cell)} may be the {role}", fix, header.row, column)
