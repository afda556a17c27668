"""From a model and assumptions to the basis of one life.

`life` joins the steps: selection, rates by year and by claim, improvement, and the model's end.
"""

from ltcxl.models.projection.endings import death_state
from ltcxl.models.projection.life import ManyLives, age_at_issue, project, project_lives, sex_mix

__all__ = [
    "ManyLives",
    "age_at_issue",
    "death_state",
    "project",
    "project_lives",
    "sex_mix",
]
