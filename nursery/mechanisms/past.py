"""Years that several runs have in common, so that only the first of them works through those."""

from collections.abc import Iterator

from nursery.arrays import FloatArray


class Past:
    """The years before `year`, for runs of one design on scenarios that agree until it starts."""

    def __init__(self, year: int = 0) -> None:
        self.year = year
        self._kept: dict[str, list[FloatArray]] = {}

    def years(self, loop: str, until: int, *state: FloatArray) -> Iterator[int]:
        """The years that a `loop` must run. `state` is every array that it changes, in place.

        The first run gets all of them. A later one starts at `year`, from the first one's state.
        """
        if loop in self._kept:
            for array, kept in zip(state, self._kept[loop], strict=True):
                array[...] = kept
        elif self.year:
            yield from range(self.year)
            self._kept[loop] = [array.copy() for array in state]
        yield from range(self.year, until)
