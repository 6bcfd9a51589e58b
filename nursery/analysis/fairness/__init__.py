"""Transfers between generations, at market value and in welfare."""

from nursery.analysis.fairness.judgement import FairnessResult as FairnessResult
from nursery.analysis.fairness.judgement import fairness as fairness
