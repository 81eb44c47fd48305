"""The kinds of value that keys take: numbers, names, series and yearly values."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    model_validator,
)

from gepcli.case.tree import spelling

LARGEST = 1e15
NO_UNIT = "none"


def key(default: Any, description: str, unit: str = NO_UNIT, **more: Any) -> Any:
    """A key with its default (`...` if it is required), its description and its unit."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **more)


class Keys(BaseModel):
    """A mapping with fixed keys. Any other key is a fault; `null` gives a key its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {name: value for name, value in data.items() if value is not None or name not in cls.names()}


def _as_written(value: Any) -> Any:
    return spelling(value) if isinstance(value, int | float) else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Text = Annotated[str, BeforeValidator(_as_written), WithJsonSchema({"type": ["string", "number"]})]
Name = Annotated[Text, Field(min_length=1)]
Number = Annotated[float, Field(gt=-LARGEST, lt=LARGEST)]
Amount = Annotated[float, Field(ge=0, lt=LARGEST)]
Positive = Annotated[float, Field(gt=0, lt=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]

# Each form of a value is validated alone, so a fault is told once. Tags are bracketed to tell them from keys.
NUMBER, LIST, MAPPING, NAME = Tag("<number>"), Tag("<list>"), Tag("<mapping>"), Tag("<name>")
_GROWTH, _PATHS = Tag("<growth>"), Tag("<paths>")
CONFIDENCE, SPREAD = Tag("<confidence>"), Tag("<spread>")
TAGS = {tag.tag for tag in (NUMBER, LIST, MAPPING, NAME, _GROWTH, _PATHS, CONFIDENCE, SPREAD)}


def forms(*tags: Tag) -> Discriminator:
    """Pick among the tagged forms by the shape of a value. Any other shape is judged as the first."""

    def pick(value: Any) -> str:
        shapes: list[tuple[Tag, Any]] = [(LIST, list), (MAPPING, dict | BaseModel), (NAME, str)]
        return next((tag for tag, shape in shapes if tag in tags and isinstance(value, shape)), tags[0]).tag

    return Discriminator(pick)


class Source(Keys):
    """A table, and what its file may leave open."""

    file: Name = key(..., "Path of the CSV, TSV or XLSX file, relative to the file that names it.")
    sheet: Name | None = key(None, "The sheet of a workbook. It may be left out if only one has the columns.")
    encoding: Name | None = key(None, "The code page, such as cp1252, cp874 or gbk. Left out, it is detected.")
    separator: Literal["comma", "semicolon", "tab", "bar"] | None = key(
        None, "What stands between cells. Left out, it is detected."
    )
    decimal: Literal["point", "comma"] | None = key(
        None, "The decimal mark; the other one separates thousands. Left out, the numbers must show it."
    )
    header_line: Count | None = key(None, "The line of the header, from 1. Left out, it is found by its names.")


class Column(Source):
    """A series read from a column of a table."""

    column: Name | None = key(None, "Header of the column. It may be left out if there is only one, beside `time`.")
    time: (
        Annotated[
            Annotated[Name, NAME] | Annotated[list[Name], Field(min_length=1, max_length=2), LIST], forms(NAME, LIST)
        ]
        | None
    ) = key(None, "Header of the time stamps, or [date, time of day]. The series is then averaged and aligned by time.")
    date_order: Literal["day-first", "month-first", "year-first"] | None = key(
        None, "With `time`: how to read a date such as 01/02/2030. Left out, the dates must show it."
    )
    timezone: Name | None = key(None, "With `time`: the zone of the stamps' clock, such as Europe/Berlin or UTC.")
    stamps: Literal["start", "end"] = key("start", "With `time`: whether a stamp starts or ends its interval.")
    gaps: Literal["refuse", "interpolate"] = key(
        "refuse", "With `time`: what to do about missing rows and empty cells."
    )
    skip_empty_rows: bool = key(False, "Without `time`: says that no empty row is a missing step.")
    scale: Number = key(1.0, "Multiplies the values, after `normalize`.", "factor")
    normalize: bool = key(False, "Divides the values by the largest one.")


Series = Annotated[
    Annotated[Number, NUMBER]
    | Annotated[list[Number], Field(min_length=1), LIST]
    | Annotated[Column, MAPPING]
    | Annotated[Name, NAME],
    forms(NUMBER, LIST, MAPPING, NAME),
]


class Growth(Keys):
    """A yearly value that follows geometric Brownian motion."""

    start: Number = key(..., "The value in the first year.", "as its key")
    growth: Number = key(0.0, "Growth of the mean, compounded continuously.", "per year")
    volatility: Amount = key(0.0, "Standard deviation of the yearly change of the logarithm.", "per root year")


class Paths(Keys):
    """A yearly value given as equally likely futures."""

    paths: Annotated[list[Annotated[list[Number], Field(min_length=1)]], Field(min_length=1)] = key(
        ..., "One list for each future, with one value a year.", "as its key"
    )


def _yearly_form(value: Any) -> str:
    if isinstance(value, Paths) or (isinstance(value, dict) and "paths" in value):
        return _PATHS.tag
    if isinstance(value, dict) and value and all(str(year).isdecimal() for year in value):
        return MAPPING.tag
    return _GROWTH.tag if isinstance(value, dict | Growth) else NUMBER.tag


Yearly = Annotated[
    Annotated[Number, NUMBER]
    | Annotated[dict[str, Number], MAPPING]
    | Annotated[Growth, _GROWTH]
    | Annotated[Paths, _PATHS],
    Discriminator(_yearly_form),
]


def expected(value: Yearly) -> float:
    """The mean of a yearly value in the one year that a case plans."""
    if isinstance(value, Growth):
        return value.start
    if isinstance(value, Paths):
        return sum(path[0] for path in value.paths) / len(value.paths)
    return next(iter(value.values())) if isinstance(value, dict) else value
