"""The review: how some days went, beside the plan of the night before, and what that teaches about late ships."""

from jobs.review._files import write_review
from jobs.review._learning import learn_lateness
from jobs.review._review import Review, load_review

__all__ = ["Review", "learn_lateness", "load_review", "write_review"]
