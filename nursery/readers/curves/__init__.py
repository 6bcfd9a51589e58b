"""Yield curves from publishers' files and plain tables."""

from nursery.readers.curves.options import CurveOptions as CurveOptions
from nursery.readers.curves.reading import BUILT_IN as BUILT_IN
from nursery.readers.curves.reading import CurveReading as CurveReading
from nursery.readers.curves.reading import load_curve as load_curve
