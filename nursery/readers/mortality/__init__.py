"""Published mortality tables, read as they come.

`source` lists the series in a file (`layout`, `soa`, `xtbml`), `choice` picks one, `rates` turns
it into q (`units`, `groups`), `published` closes and projects it, and `assembly` adds younger ages
and improvement.
"""

from collections.abc import Sequence

from nursery.mortality.builtin import NAMES, builtin
from nursery.mortality.table import SEXES, Mortality, Sex
from nursery.parameters import of_sex
from nursery.readers.mortality.settings import MortalitySettings as MortalitySettings


def load_mortality(settings: MortalitySettings, sexes: Sequence[Sex] = SEXES) -> Mortality:
    """The mortality that the `[mortality]` section of a plan describes.

    A calculation for one sex names it in `sexes`, and then hears nothing about the other.
    """
    if settings.multiplier != 1:
        table = load_mortality(settings.model_copy(update={"multiplier": 1.0}), sexes)
        return table.scaled(*(of_sex(settings.multiplier, sex) for sex in SEXES))
    if settings.table in NAMES and settings == MortalitySettings(table=settings.table):
        return builtin(str(settings.table))
    from nursery.readers.mortality.assembly import assemble_mortality

    return assemble_mortality(settings, sexes)
