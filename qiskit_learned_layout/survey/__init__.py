"""Measuring a whole chip in one job of a few seconds."""

from .result import Survey, load_survey
from .running import plan_survey, survey_device

__all__ = ["Survey", "load_survey", "plan_survey", "survey_device"]
