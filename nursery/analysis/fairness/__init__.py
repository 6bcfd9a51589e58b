"""Who gains and who pays?"""

from nursery.analysis.fairness.judgement import FairnessResult as FairnessResult
from nursery.analysis.fairness.judgement import fairness as fairness
