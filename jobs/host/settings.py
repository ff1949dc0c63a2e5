"""Settings, read from `ULLAGE_*` environment variables."""

from decimal import Decimal
from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from domain.planners.best.undertaking import PLAIN_EFFORT
from domain.scheduling.planning import DEFAULT_EFFORT
from domain.terminal.errors import UllageError
from jobs.host.cores import usable_cores

_A_DAY = 86_400
_SECONDS_TO_COMPILE = 300


class UsageError(UllageError):
    """A wrong option or setting."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="ULLAGE_", env_ignore_empty=True, frozen=True, allow_inf_nan=False)

    database_url: SecretStr | None = None
    data_dir: Path | None = None
    search_effort: int = Field(default=DEFAULT_EFFORT, ge=1000)
    search_cap_seconds: float = Field(default=300, gt=0, le=_A_DAY)
    level_tolerance_kl: Decimal = Field(default=Decimal(50), ge=0)
    connect_timeout_seconds: int = Field(default=10, ge=2, le=_A_DAY)
    statement_timeout_seconds: float = Field(default=120, ge=0.1, le=_A_DAY)
    lock_timeout_seconds: float = Field(default=600, ge=0.1, le=_A_DAY)
    run_deadline_seconds: float | None = Field(default=None, ge=1, le=7 * _A_DAY)
    poll_seconds: float = Field(default=15, gt=0, le=3600)
    retry_seconds: float = Field(default=60, gt=0, le=_A_DAY)
    workers: int = Field(default_factory=lambda: min(64, max(4, usable_cores())), ge=1, le=64)
    overdue_minutes: float = Field(default=30, ge=0, le=1440)
    webhook_url: SecretStr | None = None
    webhook_timeout_seconds: float = Field(default=10, gt=0, le=600)
    report_dir: Path | None = None
    log_format: Literal["auto", "json", "console"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @property
    def run_deadline(self) -> float:
        """In seconds. By default it is past all that the other limits allow."""
        allowed = self.lock_timeout_seconds + self.search_cap_seconds + 2 * self.statement_timeout_seconds
        return self.run_deadline_seconds or allowed + _SECONDS_TO_COMPILE

    def for_demo(self) -> "Settings":
        """Sample plans must reach neither the people nor the folder that real ones go to."""
        return self.model_copy(update={"webhook_url": None, "report_dir": None})

    def without_compiling(self) -> "Settings":
        """With so little effort that no search waits for the compiler, unless an effort has been set."""
        is_set = "search_effort" in self.model_fields_set
        return self if is_set else self.model_copy(update={"search_effort": PLAIN_EFFORT})

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _any_case(cls, value: str) -> str:
        return value.lower()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # The value is left out, since it may be a secret.
        problem = error.errors()[0]
        raise UsageError(f"ULLAGE_{str(problem['loc'][0]).upper()} is wrong: {problem['msg']}.") from None
