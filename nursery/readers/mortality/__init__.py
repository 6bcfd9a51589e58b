"""Published mortality tables, read as they come."""

from nursery.mortality.builtin import builtin
from nursery.mortality.table import Mortality
from nursery.readers.mortality.settings import MortalitySettings as MortalitySettings


def load_mortality(settings: MortalitySettings) -> Mortality:
    """The mortality that the `[mortality]` section of a plan describes."""
    return builtin(str(settings.table))
