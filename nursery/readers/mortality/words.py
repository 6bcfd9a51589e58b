"""What the words in a life table mean, in the languages of the main statistical offices."""

import re
from functools import lru_cache
from typing import NamedTuple

from nursery.mortality.table import MAX_AGE
from nursery.readers.tabular.dates import parse_year
from nursery.readers.tabular.labels import label, spaced

BOTH = "both"
UNITS = {"decimal": 1, "percent": 100, "per-thousand": 1000, "per-100000": 100_000}


def _word(alternatives: str) -> str:
    return rf"(?<![a-zà-ÿ])(?:{alternatives})(?![a-zà-ÿ])"


_AGE_HEADING = re.compile(
    _word("ages?|âge|alter|altersjahre?|leeftijd|edad|età|idade|ålder|alder")
    + r"|年齢|年令|^\(?(x|歳)\)?$"
)
_SEX_HEADING = re.compile(_word("sex|sexe|sexo|gender|geschlecht|geslacht") + "|性別|^性$|男女")
_YEAR_HEADING = re.compile(_word("years?|periode?n?|time|date|jahr|jaar|année|año") + "|年|西暦")
_BIRTH = re.compile(_word("birth ?years?|years? of birth|born|yob") + "|geburtsjahr|geboortej|生年")
_COHORT = re.compile(r"cohort|generation tab|generationen|génération|コーホート|世代")
_SEXES = {
    "male": _word(
        "males?|men|man|mannen|männer|männliche?[nrs]?|hommes?|masculino?|hombres|maschi|män"
    )
    + "|男",
    "female": _word(
        "females?|women|woman|vrouwen|frauen|weibliche?[nrs]?|femmes?|féminin|femenino|mujeres|femmine"
        "|kvinnor"
    )
    + "|女",
    BOTH: _word("total|totaal|both|persons|unisex|insgesamt|ensemble") + "|総数|計$",
}
_INITIALS = {"male": _word("m"), "female": _word("f|w|v")}

_AGE = re.compile(
    r"(?:ages? |from |y)?(?P<above>>=|≥| ge)? ?(?P<age>[0-9]{1,3})(?:[.,]0*)?"
    r"(?: ?歳?(?:[-–~〜]|to|bis unter) ?(?P<until>[0-9]{1,3}))?"
    r" ?\(?(?:years?(?: old)?|yrs?|jahre?|jaar|ans?|años?|anni|år|歳|才|年|[ywmd]"
    r"|週|[かヵカヶ]?月|日|weeks?|months?|days?)?\)?"
    r" ?(?P<open>[-+~〜]|以上|(?:and|or|&|und|of|en|et|ou|y) [a-zäá]+)?(?: ?\*+)?"
)
_INFANT = re.compile(r"(under|less than|unter|<) ?(1|one)( year| jahr)?|y lt1")
OPEN_MARKS = ("+", "~", "〜", "以上", "歳以上")

_DATE = re.compile(r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}")
_YEARS = re.compile(
    r"(?<![0-9.,])(1[6-9][0-9]{2}|2[0-4][0-9]{2})"
    r"(?: ?(?:[-–/~]|to) ?([0-9]{4}|[0-9]{2}))?(?:[.,]0{1,2})?(?![0-9]|[.,][0-9])"
    r"|((?:明治|大正|昭和|平成|令和) ?(?:[0-9]{1,2}|元) ?年"
    r"|^(?:[shr]|昭和|平成|令和) ?(?:[0-9]{1,2}|元)$)"
)
_ERA_YEAR = "(?:[shr]|昭和|平成|令和)? ?(?:[0-9]{1,2}|元)年?"
_ERA_BESIDE_YEAR = re.compile(
    rf"(?<![0-9]){_ERA_YEAR}(?= ?\([0-9]{{4}}年?\))|(?<=[0-9]{{4}}) ?\({_ERA_YEAR}\)"
)

# qx, nLx, q(x), q[x]; qy, as some countries write it for women; q alone, but not the quarter Q1.
_SYMBOL = re.compile(
    r"(?<![A-Za-z])n?(?:([qmlpdetasncQMLPDETASNC]) ?(?:[xX]|\( ?[xX](?:, ?[tT])? ?\)|\[x\])"
    r"|([qlQ])[yY]|([qQ])(?![0-9]))(?![a-z])"
)
_WHOLE_GROUP = re.compile(r"(?<![a-z0-9])[n5] ?[qp] ?\(?x|x ?[+,] ?[n5]|between (?:exact )?ages")
_UNCERTAINTY = r"margin of error|standard (error|dev)|confidence|(lower|upper) (limit|bound|ci)"
_PHRASES = (
    ("improvement", r"improvement (scale|rate|factor)|projection scale|^improvement|改善率"),
    ("other", _UNCERTAINTY),
    (
        "m",
        r"central (death |mortality )?rate|death rates \((period|cohort)|中央死亡率|^m$"
        r"|死亡率.{0,3}人口.{1,6}[対当]",
    ),
    ("p", r"probability of surviv|survival probab|überlebens.{0,3}wahrsch|prob ?surv|生存率|^p$"),
    (
        "q",
        r"probabilit(y|ies) of (death|dying)|(death|mortality) probab|sterbe.{0,3}wahrsch"
        r"|sterftekans|quotients? de mortalit|probabilit. di morte|prob ?death|死亡率|死亡確率",
    ),
    (
        "l",
        r"survivors|surviving|number (of lives|alive)|überlebende|^levenden|survivants|生存数|^l$",
    ),
    ("rate", _word("rates?|mortality|deaths per")),
    (
        "other",
        r"expect|deaths|dying|exposure|person.years|population|gestorbene|erwartung|overledenen"
        r"|verwachting|espérance|死亡数|人口|余命",
    ),
)
_UNIT_PHRASES = (
    ("per-100000", r"(per|je|pour|pro|x|×) ?100[,. ]?000(?![0-9,])|(10|十)万(人)?(対|あたり|当)"),
    ("per-thousand", r"(?<![0-9])1[,. ]?000(?![0-9,])|thousand|mille|‰|千(人)?(対|あたり|当|分)"),
    ("percent", r"%|per ?cent|pct|prozent|per 100(?![0-9,. ]*[0-9])|百分"),
)
# "86% of the standard table" and "i = 2.5%" are quantities. After a year, a sign is still a unit.
_PERCENTAGE = re.compile(r"(?<![0-9])[0-9]{1,3} ?(?:%|‰|per ?cent|pct|prozent)|[.,][0-9]+ ?[%‰]")
_DECLARES_UNIT = re.compile(_word("units?|einheit|unité|eenheid") + "|単位|‰|[千万]人?対")


class Age(NamedTuple):
    """The start of an age interval, whether it is open ("110+"), and whether its end is given."""

    years: int
    open: bool
    banded: bool = False


@lru_cache(maxsize=4096)
def age_in(text: str) -> Age | None:
    """The age in a cell such as 65, "65歳", "65-66", "Under 1" or "100 and over"."""
    plain = label(text)
    if _INFANT.fullmatch(plain):
        return Age(0, False)
    found = _AGE.fullmatch(plain)
    if not found or int(found["age"]) > MAX_AGE + 20:
        return None
    return Age(int(found["age"]), bool(found["open"] or found["above"]), bool(found["until"]))


def names_age(text: str) -> bool:
    return len(text) <= 60 and _AGE_HEADING.search(spaced(text)) is not None


def names_sex(text: str) -> bool:
    return _SEX_HEADING.search(spaced(text)) is not None


def names_year(text: str) -> bool:
    return _YEAR_HEADING.search(spaced(text)) is not None or names_birth(text)


def names_birth(text: str) -> bool:
    return _BIRTH.search(spaced(text)) is not None or label(text) in ("cohort", "cohort year")


def mentions_cohorts(text: str) -> bool:
    """Whether a title leaves open that its years are years of birth."""
    return _COHORT.search(label(text)) is not None or names_birth(text)


def has_female_initial(text: str) -> bool:
    """An F beside it shows that an M means men, and not a central rate."""
    return len(text) <= 12 and re.search(_INITIALS["female"], label(text)) is not None


@lru_cache(maxsize=4096)
def sex_in(text: str, initials: bool = False) -> str | None:
    """The sex that a text names: male, female, `BOTH` or None."""
    plain = spaced(text)
    found = [sex for sex in _INITIALS if re.search(_SEXES[sex], plain)]
    if not found and initials and len(plain) <= 12:
        found = [sex for sex, pattern in _INITIALS.items() if re.search(pattern, plain)]
        if plain == "t":
            return BOTH
    if len(found) == 1:
        return found[0]
    return BOTH if found or re.search(_SEXES[BOTH], plain) else None


@lru_cache(maxsize=4096)
def years_in(text: str) -> tuple[int, ...]:
    """The years that a text names. A period such as 2020-2022 counts as its middle year."""
    years = []
    for first, last, era in _YEARS.findall(_DATE.sub("", label(text))):
        if era:
            years.append(parse_year(era))
        else:
            span = (int(last) - int(first)) % (100 if len(last) == 2 else 10_000) if last else 0
            years.append(int(first) + span // 2 if span <= 10 else None)
    return tuple(dict.fromkeys(year for year in years if year))


def without_years_and_sex(text: str) -> str:
    """What is left to tell two headings apart once their year and sex are known."""
    plain = _YEARS.sub(" ", _ERA_BESIDE_YEAR.sub(" ", spaced(text)))
    for pattern in (*_SEXES.values(), _SEX_HEADING.pattern):
        plain = re.sub(pattern, " ", plain)
    return "".join(re.findall(r"\w+", plain))


def quantity_in(text: str) -> str | None:
    """q, m, l, p, "L" (person-years), "improvement", "rate" (of no stated kind) or "other"."""
    plain = spaced(text)
    named = next((name for name, pattern in _PHRASES if re.search(pattern, plain)), None)
    if named == "improvement" or re.search(_UNCERTAINTY, plain):
        return named
    if symbol := _SYMBOL.search(re.sub("_|(?<=[a-z]{2})(?=[A-Z]x)", " ", text)):
        letter = symbol[1] or symbol[2] or symbol[3]
        if letter == "L" and not symbol[0].isupper():
            return "L"
        return letter.lower() if letter.lower() in "qmlp" else "other"
    return named


def spans_group(text: str) -> bool:
    """Whether a heading says that a probability is for a whole age group, as nqx does."""
    return _WHOLE_GROUP.search(label(text)) is not None


def unit_in(text: str) -> str | None:
    """The key of `UNITS` that a heading states."""
    plain = _PERCENTAGE.sub(" ", label(text))
    return next((name for name, pattern in _UNIT_PHRASES if re.search(pattern, plain)), None)


def declares_unit(title: str) -> bool:
    """Whether a title's unit is surely one, as that of "per 100,000 born" is not."""
    return unit_in(title) == "percent" or _DECLARES_UNIT.search(label(title)) is not None
