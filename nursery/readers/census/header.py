"""Finding a census's header row and what each column means."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from nursery.readers.census.units import take_apart
from nursery.readers.tabular.headings import Headings, find_headings, is_unit
from nursery.readers.tabular.labels import Cell, label, shown, spaced, text
from nursery.readers.tabular.numbers import is_number
from nursery.readers.tabular.sheet import Row, Sheet
from nursery.wording import say

HOLDINGS = ("salary", "balance", "pension")
AMOUNTS = (*HOLDINGS, "contribution")
PENSION_TERMS = (
    *("form", "start", "end", "term", "term_left"),
    *("guarantee", "guarantee_end", "guarantee_left"),
)
EXAMPLE = ("birth", "sex", "salary")

_PAYING = "(?:pension|payments?|annuity|benefit)"
_LEFT = "(?:left|remaining)"
_WHEN = "(?:予定)?(?:年月日?|日|年度?|月|時期)?"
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
    "|(?:加入者|加入員|社員|従業員|受給者)(?:番号|コード|id)",
    "form": f"{_PAYING}(?:form|type)|(?:form|type){_PAYING}|form"
    "|(?:年金|給付|支給)(?:種類|種別|形態|区分)|終身有期(?:区分|別)?",
    "start": f"{_PAYING}(?:start|commencement)(?:date)?|(?:first|start){_PAYING}(?:date)?"
    f"|(?:年金)?(?:支給|受給|給付|年金)開始{_WHEN}",
    "end": f"(?:{_PAYING}|term)?(?:ends?|expiry)(?:date|year)?|(?:last|final|end){_PAYING}(?:date)?"
    f"|(?:paid|payable)(?:until|to)|(?:年金)?(?:支給|受給|給付|年金)?(?:期間)?(?:終了|満了){_WHEN}"
    f"|最終(?:支給|支払){_WHEN}",
    "term": f"{_PAYING}(?:term|period)|(?:年金)?(?:支給|受給|給付)(?:期間|年数)",
    "term_left": f"{_LEFT}(?:term|period)?|term{_LEFT}|残[存余り]?(?:支給|受給)?(?:期間|年数|月数)"
    "|(?:支給|受給)残[存余]?(?:期間|年数|月数)",
    "guarantee": "guaranteed?(?:period|term)?|保証(?:期間|年数)",
    "guarantee_end": "guaranteed?(?:period)?(?:ends?|expiry|until|to)(?:date|year)?|endguarantee"
    f"|保証(?:期間)?(?:終了|満了){_WHEN}",
    "guarantee_left": f"{_LEFT}guarantee(?:period)?|guarantee(?:period)?{_LEFT}"
    "|残[存余り]?保証(?:期間|年数|月数)|保証残[存余]?(?:期間|年数|月数)",
}
ROLES = (*_NAMES, "contribution", "left", "died")
ROLE_NAMES = {
    "birth": say("birth"),
    "age": say("age"),
    "sex": say("sex"),
    "count": say("count"),
    "status": say("status"),
    "salary": say("salary"),
    "balance": say("balance"),
    "pension": say("pension"),
    "id": say("id"),
    "form": say("pension form"),
    "start": say("pension start"),
    "end": say("pension end"),
    "term": say("pension term"),
    "term_left": say("term left"),
    "guarantee": say("guarantee"),
    "guarantee_end": say("guarantee end"),
    "guarantee_left": say("guarantee left"),
    "contribution": say("contribution"),
    "left": say("leaving date"),
    "died": say("date of death"),
}
RESEMBLES = {
    "count": r"\bcount|^number$|(?:number|no\.?) of|\bmembers|\blives|人数|人員|[者員件]数",
    "salary": r"salar|\bpay\b|wage|earning|income|給与|給料|報酬|賃金|[月本]給|[年月]収",
    "balance": r"balance|残高|資産|持分",
    "pension": r"pensions?\b|annuit|benefit|年金|給付",
}
POINTS = re.compile(r"\bpoints?\b|ポイント|点数")
_CREDITS = re.compile(r"contribution|pay credit|掛金|拠出|付与額")
_ACCRUED = re.compile(r"cumul|accrued|to date|balance|rate|%|累計|累積|残高|率|単価")
_IDENTIFIER = re.compile(r"\b(?:id|no|number|code|date|age|year)\.?$|番号|コード|日$|年齢")
_LEAVING = {
    "died": re.compile(r"死亡(?:年月|日|年$)|death ?date|date ?(?:of )?death"),
    "left": re.compile(
        r"(?:退職|退社|離職|喪失|脱退)(?:年月|日|年$)"
        r"|(?:leav(?:ing|e|er)|termination|term|exit|withdrawal|separation|retirement) ?date"
        r"|date ?(?:of )?(?:leaving|left|terminat|exit|withdrawal|separation|retire)"
        r"|^(?:employment|employee) ?status$|^(?:在籍|在職)(?:状況|区分)$"
    ),
}


@dataclass(frozen=True)
class Header:
    """Each column's heading with its units, and the column of each role that was found."""

    headings: Headings
    cells: tuple[str, ...]
    columns: dict[str, int]
    leaving: dict[int, str]
    """The columns that show who has "left" or "died"."""
    units_above: dict[int, str]
    """The units that stand above single columns. They are joined to `cells` too."""
    titles: tuple[str, ...]
    """What else is above the header: for each row, its labels with tabs between."""

    @property
    def row(self) -> int:
        return self.headings.row

    @property
    def width(self) -> int:
        headed = (at for at, cell in enumerate(self.cells) if cell)
        return max(*headed, *self.columns.values(), *self.leaving) + 1

    def of(self, role: str) -> str:
        """The header's text for a role."""
        return self.cells[self.columns[role]]

    def credits(self) -> list[int]:
        """The unread columns that look like a year's pay credits or points."""
        return [
            at
            for at, word in enumerate(map(spaced, self.cells))
            if at not in self.columns.values()
            and (POINTS.search(word) or _CREDITS.search(word))
            and not _ACCRUED.search(word)
        ]


@lru_cache(maxsize=4096)
def _role(heading: str) -> str | None:
    if len(heading) >= 200 or is_number(heading):
        return None
    name = take_apart(heading).name
    bare = take_apart(re.sub(r"[(\[].*", "", heading)).name
    for role, pattern in _NAMES.items():
        # A remark in brackets may be a unit, so an amount's must be understood.
        if re.fullmatch(pattern, name if role in AMOUNTS else bare):
            return role
    return None


def _describes_members(roles: Collection[str | None]) -> bool:
    about = ("sex", "count", "status", *HOLDINGS)
    return ("age" in roles or "birth" in roles) and any(role in roles for role in about)


def _has_amounts(roles: Collection[str]) -> bool:
    return _describes_members(roles) and any(role in roles for role in HOLDINGS)


def is_header(row: Row, named: Mapping[str, str | int]) -> bool:
    """Whether a row names an age or a birth date, and something else about a member."""
    own = {label(str(heading)): role for role, heading in named.items() if heading}
    return _describes_members({own.get(label(cell)) or _role(text(cell)) for cell in row})


def find_header(sheet: Sheet) -> Headings | None:
    return find_headings(sheet, _role, _has_amounts, _describes_members, units_above=False)


def read_header(headings: Headings, use_points: bool) -> Header:
    """The meaning of each column, with any units above it. `use_points` reads one of points."""
    sheet, found = headings.sheet, dict(headings.found)
    named = sheet.dialect.columns or {}
    if "birth" in found and "age" in found:
        del found["birth" if named.get("age") and not named.get("birth") else "age"]
    leaving = {at: role for role in _LEAVING for at in found.pop(role, ())}
    if "pension" not in found:  # then an end date is that of employment
        ends = found.get("end", []) if "left" not in named else []
        leaving |= {
            at: "left" for at in ends if not re.search("給|年金|pension", headings.text(at))
        }
        found = {role: at for role, at in found.items() if role not in PENSION_TERMS}
    # The form of a pension is listed as assumed, so columns that leave it open need not be refused.
    found = {
        r: at for r, at in found.items() if len(at) == 1 or r not in PENSION_TERMS or r == "end"
    }
    columns = {role: at[0] if role == "id" else headings.only(role) for role, at in found.items()}
    cells = [headings.text(at) for at in range(sheet.width)]
    for at, cell in enumerate(cells):
        roles = [role for role, pattern in _LEAVING.items() if pattern.search(spaced(cell))]
        planned = re.search(r"normal|expected|planned|projected|予定|定年", label(cell))
        if roles and not planned and roles[0] not in named and at not in columns.values():
            leaving.setdefault(at, roles[0])
    above, titles = _above_header(sheet, headings.rows.start, cells, columns)
    cells = [f"{cell} {above.get(at, '')}".strip() for at, cell in enumerate(cells)]
    amounts = {columns[role] for role in AMOUNTS if role in columns}
    lower = (part for at, own in enumerate(headings.own) if at not in amounts for part in own[1:])
    notes = [label(part) for part in lower if not is_unit(part)]  # a note may pass for a heading
    header = Header(
        headings, tuple(cells), columns, leaving, above, (*sheet.above, *titles, *notes)
    )
    points = [at for at in header.credits() if POINTS.search(spaced(cells[at]))]
    if use_points and points and "contribution" not in named:
        columns["contribution"] = replace(headings, found={"contribution": points}).only(
            "contribution"
        )
    _refuse_near_misses(sheet, header, named)
    if not set(columns) & set(HOLDINGS):
        cause = say(
            "there is no salary, balance or pension among {columns}",
            columns=headings.lettered(range(sheet.width)),
        )
        raise sheet.error(cause, sheet.dialect.way_in(*EXAMPLE), header.row)
    return header


def _above_header(
    sheet: Sheet, row: int, cells: Sequence[str], columns: Mapping[str, int]
) -> tuple[dict[int, str], tuple[str, ...]]:
    """The units that belong to single columns, and the titles."""
    amounts = {columns[role] for role in AMOUNTS if role in columns}
    last = max((at for at, cell in enumerate(cells) if cell), default=len(cells))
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


def _refuse_near_misses(sheet: Sheet, header: Header, named: Mapping[str, str | int]) -> None:
    """Skipping a column of numbers that looks like an amount would lose money silently."""
    known = {*header.columns.values(), *header.leaving, *header.credits()}
    body = range(header.headings.rows.stop, len(sheet.rows))
    for role, pattern in RESEMBLES.items():
        if role in header.columns or role in named:
            continue
        for column, cell in enumerate(header.cells):
            if column in known or not re.search(pattern, word := label(cell)):
                continue
            if role != "count" and _IDENTIFIER.search(word) and "per " not in word:
                continue
            if any(sheet.is_figure(row, column) for row in body):
                fix = say(
                    "If it is, set {chosen}. If it is not, set {none}.",
                    chosen=sheet.dialect.setting("columns", {role: header.headings.text(column)}),
                    none=sheet.dialect.setting("columns", {role: ""}),
                )
                cause = say(
                    "{heading} may be the {role}", heading=shown(cell), role=ROLE_NAMES[role]
                )
                raise sheet.error(cause, fix, header.row, column)
