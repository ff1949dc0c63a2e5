"""The review: how some days went, beside the plan of the night before, and what that teaches about late ships."""

from jobs.sheets.review.contents import Review, load_review
from jobs.sheets.review.files import write_review
from jobs.sheets.review.learning import learn_lateness

__all__ = ["Review", "learn_lateness", "load_review", "write_review"]
