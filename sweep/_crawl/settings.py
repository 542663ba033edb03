"""What a user may choose about a crawl."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """The settings of a crawl. Times are in seconds, but for `max_age`, in days. `cache` = True is
    the user's cache."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    selector: str | None = Field(None, min_length=1)
    origins: tuple[str, ...] = ()
    delay: float = Field(1.0, ge=0)
    timeout: float = Field(20.0, gt=0)
    retries: int = Field(3, ge=0, le=10)
    max_wait: float = Field(300.0, ge=0, le=1e9)
    max_bytes: int = Field(5_000_000, ge=1, le=10**9)
    cache: Path | bool = Field(True, union_mode="left_to_right")
    max_age: float = Field(30.0, ge=0)
