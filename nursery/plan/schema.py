"""A plan: every section, and the checks that span them."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator
from pydantic.fields import FieldInfo

from nursery.errors import InputError
from nursery.mechanisms.conversion import ConversionSettings
from nursery.mechanisms.lending import LendingSettings
from nursery.mechanisms.levelling.buffer import BufferSettings
from nursery.mechanisms.levelling.reserve import ReserveSettings
from nursery.mechanisms.levelling.settings import LevellingSettings
from nursery.mechanisms.lifecycle import LifecycleSettings
from nursery.mechanisms.payout.settings import PayoutSettings
from nursery.membership.settings import MemberSettings
from nursery.parameters import Section, invalid
from nursery.plan.designs import (
    DESIGNS,
    POOLED,
    CashBalanceSettings,
    CdcSettings,
    DbSettings,
    DcSettings,
    FundSettings,
    RiskSharingSettings,
)
from nursery.plan.idle import idle_entries
from nursery.plan.market import FORMAT_1, MarketSettings
from nursery.plan.messages import explain, unknown_key
from nursery.plan.public import PublicSettings
from nursery.plan.scenarios.settings import ScenarioSettings
from nursery.plan.sections import CostSettings, SimulationSettings
from nursery.provenance import Provenance
from nursery.readers.mortality import MortalitySettings
from nursery.wording import listed, say, say_count, sentences

FORMAT = 2
_MAY_WAIT = {"public.scheme"}
"""Keys that may be set while they have no effect, so that a starter plan can offer a choice."""
MAX_PRICING_CELLS = 60_000_000
"""Accounts times pricing scenarios. The sample is held in memory, at 32 bytes a cell at most."""


class Plan(Section):
    """A plan design, with the sections and keys of a plan file. Every key has a default.

        Plan(levelling={"floor": "0.5%"}, simulation={"scenarios": 2000})

    A plan is immutable; `replace` makes a changed copy. Bad values raise `InputError`.
    """

    format: int = Field(
        FORMAT,
        description="The version of the plan file format. A file that does not say is format 1.",
    )
    name: str = Field("Nursery plan", max_length=200, description="The title of the report.")
    design: str = Field(
        "nursery",
        description="The kind of plan. Each has sections of its own.",
        json_schema_extra={"enum": list(DESIGNS)},
    )
    simulation: SimulationSettings = SimulationSettings()
    members: MemberSettings = MemberSettings()
    market: MarketSettings = MarketSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    costs: CostSettings = CostSettings()
    mortality: MortalitySettings = MortalitySettings()
    lifecycle: LifecycleSettings = LifecycleSettings()
    lending: LendingSettings = LendingSettings()
    levelling: LevellingSettings = LevellingSettings()
    buffer: BufferSettings = BufferSettings()
    reserve: ReserveSettings = ReserveSettings()
    conversion: ConversionSettings = ConversionSettings()
    payout: PayoutSettings = PayoutSettings()
    dc: DcSettings = DcSettings()
    cash_balance: CashBalanceSettings = CashBalanceSettings()
    db: DbSettings = DbSettings()
    risk_sharing: RiskSharingSettings = RiskSharingSettings()
    cdc: CdcSettings = CdcSettings()
    fund: FundSettings = FundSettings()
    public: PublicSettings = PublicSettings()

    _file: Path | None = PrivateAttr(None)
    _provenance: Provenance = PrivateAttr(Provenance())
    _dropped: dict[str, str] = PrivateAttr({})
    """Keys that `replace` took out, each with the reason."""
    _flattened: dict[str, Any] = PrivateAttr({})
    """Single values that `replace` turned into a table of one entry, by path."""
    _rule: Callable[[Any], Any] | None = PrivateAttr(None)

    def __init__(self, /, **sections: Any) -> None:
        self._validate(sections)
        given = plan_values(self, only_set=True)
        for key, reason in self.unused().items():
            if key in given and key not in _MAY_WAIT:
                used = [k for k in plan_values(self) if k.startswith(key.partition(".")[0])]
                nearest = unknown_key(key, used).fix
                advice = nearest if key.startswith("market.") and "?" in nearest else ""
                raise InputError(
                    say("this key would be ignored, because {reason}", reason=reason),
                    sentences(say("Remove it, or change that choice."), advice),
                    place=key,
                )

    def _validate(self, sections: Mapping[str, Any]) -> None:
        try:
            Section.__init__(self, **sections)
        except ValidationError as error:
            raise explain(error, [*plan_keys(), *Plan.model_fields]) from None

    def __eq__(self, other: object) -> bool:
        """Plans are equal if they mean the same, in whatever format."""
        latest = {"format": FORMAT}
        if not isinstance(other, Plan) or self._rule is not other._rule:
            return False
        return plan_values(self) | latest == plan_values(other) | latest

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def notices(self) -> tuple[str, ...]:
        """What `replace` dropped on the way to this plan, and entries that have no effect."""
        notices = []
        for reason in dict.fromkeys(self._dropped.values()):
            keys = [key for key, why in self._dropped.items() if why == reason]
            notices.append(
                say_count(
                    "A change dropped {keys} from the plan, so it no longer applies: {reason}.",
                    "A change dropped {keys} from the plan, so they no longer apply: {reason}.",
                    len(keys),
                    keys=listed(keys, "and"),
                    reason=reason,
                )
            )
        notices += [
            say(
                "Setting an entry of {key} dropped its value of {value}, which was not a table. "
                "Only the entries that were set now apply.",
                key=key,
                value=value,
            )
            for key, value in self._flattened.items()
        ]
        fields = plan_keys()
        for key, value in plan_values(self, only_set=True).items():
            notices += idle_entries(self, key, fields[key], value)
        return tuple(notices)

    def replace(self, changes: Mapping[str, Any]) -> "Plan":
        """A copy with some keys changed, as in `plan.replace({"levelling.floor": 0.005})`.

        None restores a key's default. Keys that the changes leave without effect are dropped,
        and the copy's `notices` say so.
        """
        values, current = plan_values(self, only_set=True), plan_values(self)
        changed, flattened = set(), dict(self._flattened)
        for path, value in changes.items():
            key, inner = _split(path)
            changed.add(key)
            if inner:
                table = values.get(key, current.get(key))
                values[key] = _with_entry(table, inner, value, key, flattened)
                continue
            flattened = {p: old for p, old in flattened.items() if _split(p)[0] != key}
            if value is None:
                values.pop(key, None)
            else:
                values[key] = value
        with blamed_on(self):
            draft = Plan.__new__(Plan)
            draft._validate(nested(values))
            idle = values.keys() - changed - _MAY_WAIT
            dropped = {k: why for k, why in draft.unused().items() if k in idle}
            plan = Plan(**nested({k: v for k, v in values.items() if k not in dropped}))
        plan._file, plan._flattened = self._file, flattened
        plan._provenance = self._provenance | Provenance(keys_set=tuple(sorted(changed)))
        plan._rule = self._rule if plan.design == self.design else None
        plan._dropped = {k: why for k, why in (self._dropped | dropped).items() if k not in changed}
        return plan

    def with_adjustment(self, rule: Callable[[Any], Any]) -> "Plan":
        """A copy of a pooled plan in which `rule` takes the place of the yearly adjustment.

        It is given a `nursery.FundPosition`, and returns what every benefit is multiplied by.
        """
        if self.design not in POOLED or not callable(rule):
            raise InputError(
                say("an adjustment rule is a function, for a plan that is pooled"),
                say('Set design = "cdc" or "risk-sharing", and pass a function of one argument.'),
                self._file,
                "with_adjustment",
            )
        plan = self.replace({})
        plan._rule = rule
        return plan

    @property
    def adjustment_rule(self) -> Callable[[Any], Any] | None:
        return self._rule

    def as_design(self, design: str, keys: Mapping[str, Any] | None = None) -> "Plan":
        """The same members and market in another design, with its default terms but for `keys`."""
        special = tuple(key for kind in DESIGNS.values() for key in kind.keys)
        shared = DESIGNS["nursery"].keys
        own = [
            k for k in plan_values(self, True) if k.startswith(special) and not k.startswith(shared)
        ]
        plan = self.replace({**dict.fromkeys(own), "design": design, "name": None, **(keys or {})})
        plan._dropped = self._dropped
        return plan

    def unused(self) -> dict[str, str]:
        """Dotted keys that this plan's choices leave without effect, each with the reason."""
        unused = {
            f"{name}.{key}": reason
            for name, section in self
            if isinstance(section, Section)
            for key, reason in section.unused().items()
        }
        rule = self.levelling.rule
        idle = [] if rule == "reserve" else [f"reserve.{k}" for k in ReserveSettings.model_fields]
        used = {"collar": BufferSettings.model_fields, "reserve": ["capital"]}.get(rule, [])
        idle += [f"buffer.{key}" for key in BufferSettings.model_fields if key not in used]
        unused |= dict.fromkeys(idle, say('levelling.rule is "{rule}"', rule=rule))
        if self.lifecycle.weights is not None and self.lending.enabled:
            keys = (f"lending.{key}" for key in LendingSettings.model_fields)
            unused |= dict.fromkeys(
                keys, say("lifecycle.weights fixes a portfolio with no borrowing")
            )
        if self.lifecycle.wealth == "account":
            unused.setdefault("lending.max_loss", say('lifecycle.wealth is "account"'))
        if self.conversion.window is None:
            unused["lifecycle.window_speculative"] = say("conversion.window is not set")
        return unused | self._unused_by_design()

    def _unused_by_design(self) -> dict[str, str]:
        special = tuple(key for kind in DESIGNS.values() for key in kind.keys)
        own, reason = DESIGNS[self.design].keys, say('design is "{design}"', design=self.design)
        unused: dict[str, str] = {
            k: reason for k in plan_keys() if k.startswith(special) and not k.startswith(own)
        }
        if self.design == "dc" and self.dc.weights is not None:
            keys = (f"lifecycle.{key}" for key in LifecycleSettings.model_fields)
            unused |= dict.fromkeys(keys, say("dc.weights fixes the portfolio"))
        if self.design == "dc" and (self.dc.loading != "plan" or self.dc.payout == "drawdown"):
            unused["conversion.risk_margin"] = say("[dc] does not take it as its loading")
        if self.design == "risk-sharing":
            formula = self.risk_sharing.formula
            other = "cash_balance." if formula == "db" else "db."
            reason = say('risk_sharing.formula is "{formula}"', formula=formula)
            unused |= {key: reason for key in plan_keys() if key.startswith(other)}
        if self.design == "cdc":
            unused["conversion.indexation"] = say("a CDC pension has its own yearly increase")
            if self.cdc.weights is not None:
                unused["fund.weights"] = say("cdc.weights sets the portfolio")
        if self.members.start == "mature" and not self.members.census:
            unused.pop("conversion.risk_margin", None)  # It sets the pensions at launch.
        return unused

    @field_validator("design", mode="before")
    @classmethod
    def _known_design(cls, value: Any) -> Any:
        if not isinstance(value, str) or (value := value.strip().lower()) not in DESIGNS:
            choices = listed((f'"{name}"' for name in DESIGNS), "or")
            raise invalid(
                say("{value!r} is not a design", value=value),
                say("Write {choices}.", choices=choices),
            )
        return value

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: Any) -> Any:
        value = int(value) if value in ("1", "2") else value
        if type(value) is not int or not 1 <= value <= FORMAT:
            raise invalid(
                say("this version of nursery reads formats 1 and 2, not {value!r}", value=value),
                say("Write format = 2, or upgrade nursery if a later version wrote the file."),
            )
        return value

    @field_validator("public", mode="before")
    @classmethod
    def _on_if_present(cls, section: Any) -> Any:
        return {"enabled": True, **section} if isinstance(section, Mapping) else section

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        members, window = self.members, self.conversion.window
        if window and not (
            members.entry_age < min(window) <= members.retirement_age <= max(window) <= 85
        ):
            raise InputError(
                say(
                    "the window, {first} to {last}, must open after the entry age, hold the "
                    "retirement age, {age}, and close by 85",
                    first=min(window),
                    last=max(window),
                    age=members.retirement_age,
                ),
                say("Move the window or members.retirement_age."),
                place="conversion.window",
            )
        hired, first = members.hiring_ages or {}, min(window or [members.retirement_age])
        if any(not members.entry_age <= age < first for age in hired):
            raise InputError(
                say(
                    "members are hired from the entry age, {entry}, and before they can retire, at "
                    "{first}",
                    entry=members.entry_age,
                    first=first,
                ),
                say("Change these ages, or members.entry_age."),
                place="members.hiring_ages",
            )
        for key in ("horizon_age_male", "horizon_age_female", "pooling_age"):
            age = getattr(self.conversion, key)
            if age != "optimal" and age < members.retirement_age + (key != "pooling_age"):
                raise InputError(
                    say(
                        "{age} is too low for a retirement age of {retirement}",
                        age=age,
                        retirement=members.retirement_age,
                    ),
                    say("Give a later age."),
                    place=f"conversion.{key}",
                )
        paths = self.levelling.pricing_scenarios
        if paths != "auto" and paths * priced_accounts(self) > MAX_PRICING_CELLS:
            raise InputError(
                say(
                    "{paths:,} pricing scenarios for about {accounts:,} accounts is past the limit "
                    "of {limit:,} for their product",
                    paths=paths,
                    accounts=priced_accounts(self),
                    limit=MAX_PRICING_CELLS,
                ),
                say(
                    "Use at most {most:,}, or fewer years.",
                    most=MAX_PRICING_CELLS // priced_accounts(self),
                ),
                place="levelling.pricing_scenarios",
            )
        if self.market.model == "flat":
            # The flat market is for closed forms, so it adds no noise unless asked to.
            self._default("payout", rate_gap_volatility=0.0, tracking_error=0.0)
        if self.design != "nursery":
            # Whatever reads these keys finds the Nursery plan's mechanisms switched off.
            self._default("payout", rate_gap_volatility=0.0, tracking_error=0.0)
            self._default("levelling", rule="none")
            self._default("lending", enabled=False)
            if "name" not in self.model_fields_set:
                vars(self)["name"] = DESIGNS[self.design].name
        if self.format == 1:
            self._default("market", **FORMAT_1)
        return self

    def _default(self, name: str, **defaults: Any) -> None:
        """Give the section `name` other defaults, for the keys that the plan does not state."""
        section = getattr(self, name)
        given = section.model_fields_set
        values = dict(section) | {key: defaults[key] for key in defaults.keys() - given}
        vars(self)[name] = type(section).model_construct(given, **values)


def priced_accounts(plan: Plan) -> int:
    """An upper bound on the accounts whose collar is priced."""
    shares = plan.conversion.shares(plan.members.retirement_age)
    career = max(shares) - plan.members.entry_age
    cohorts = max(plan.simulation.years, career + 1) + 3 * career * bool(plan.members.census)
    kinds = len(plan.members.hiring_shares) + 2 * bool(plan.members.leavers_defer)
    return cohorts * len(shares) * kinds


@functools.cache
def plan_keys() -> dict[str, FieldInfo]:
    """Every dotted key of the format, in file order, with its default and description."""
    keys: dict[str, FieldInfo] = {}
    for name, field in Plan.model_fields.items():
        if isinstance(field.default, Section):
            fields = type(field.default).model_fields
            keys |= {f"{name}.{key}": info for key, info in fields.items()}
        else:
            keys[name] = field
    return keys


def plan_values(plan: Plan, only_set: bool = False) -> dict[str, Any]:
    """By dotted key, the values that have an effect, or only those given explicitly."""
    values, unused = {}, {} if only_set else plan.unused()
    for key in plan_keys():
        section, _, name = key.rpartition(".")
        owner = getattr(plan, section) if section else plan
        value = getattr(owner, name)
        wanted = name in owner.model_fields_set if only_set else key not in unused
        if wanted and value is not None:
            values[key] = value
    return values


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by dotted key, as tables by section."""
    tables: dict[str, Any] = {}
    for key, value in values.items():
        section, _, name = key.rpartition(".")
        (tables.setdefault(section, {}) if section else tables)[name] = value
    return tables


@contextmanager
def blamed_on(plan: Plan) -> Iterator[None]:
    """Name the plan's file in any error from inside that names no other."""
    try:
        yield
    except InputError as error:
        raise error.within(plan._file) from None


def _split(path: str) -> tuple[str, list[str]]:
    """A path as a plan key and the names of entries within its table."""
    parts, keys = path.split("."), plan_keys()
    for length in (2, 1):
        if (key := ".".join(parts[:length])) in keys:
            return key, parts[length:]
    raise unknown_key(path, keys)


def _with_entry(table: Any, names: list[str], value: Any, path: str, lost: dict[str, Any]) -> Any:
    """`table` with one entry set. A single value that has to give way to a table goes in `lost`."""
    if not names:
        return value
    entries = {str(k): v for k, v in table.items()} if isinstance(table, dict) else {}
    if table is not None and not isinstance(table, dict):
        lost[path] = table
    name, *inner = names
    entries[name] = _with_entry(entries.get(name), inner, value, f"{path}.{name}", lost)
    return entries
