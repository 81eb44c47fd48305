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
_GROWTH, _PATHS, _YEARS = Tag("<growth>"), Tag("<paths>"), Tag("<years>")
_TABLE, _SCALED, _BY_YEAR = Tag("<table>"), Tag("<scaled>"), Tag("<by year>")
CONFIDENCE, SPREAD = Tag("<confidence>"), Tag("<spread>")
TAGS = {
    tag.tag
    for tag in (NUMBER, LIST, MAPPING, NAME, _GROWTH, _PATHS, _YEARS, _TABLE, _SCALED, _BY_YEAR, CONFIDENCE, SPREAD)
}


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


class AssetTable(Source):
    """A table with a row for each entry of a section."""

    rename: dict[str, Name] = key({}, "For each header named, the key that its column holds, such as Unit: name.")
    ignore: list[Name] = key([], "The headers of columns that are not read, such as notes.")


class YearTable(Source):
    """A yearly value read from a table."""

    column: Name | None = key(None, "Where the rows are years: the header of its column.")
    row: Name | None = key(None, "Where the columns are years: the label of its row.")
    scale: Number = key(1.0, "Multiplies the values.", "factor")


class Growth(Keys):
    """A yearly value that follows geometric Brownian motion."""

    start: Number = key(..., "The value in the first year.", "as its key")
    growth: Number = key(0.0, "Growth of the mean.", "per year")
    compounding: Literal["continuous", "yearly"] = key(
        "continuous", "Each year multiplies by exp(growth), or with `yearly` by 1 + growth, as in a spreadsheet."
    )
    volatility: Amount = key(0.0, "Standard deviation of the yearly change of the logarithm.", "per root year")


class Paths(Keys):
    """A yearly value given as equally likely futures."""

    paths: Annotated[list[Annotated[list[Number], Field(min_length=1)]], Field(min_length=1)] = key(
        ..., "One list for each future, with one value a year.", "as its key"
    )


def _yearly_form(value: Any) -> str:
    if not isinstance(value, dict):
        tags: dict[type, Tag] = {Paths: _PATHS, Growth: _GROWTH, YearTable: _TABLE}
        return tags.get(type(value), NUMBER).tag
    if "paths" in value:
        return _PATHS.tag
    if value and all(str(year).isdecimal() for year in value):
        return _YEARS.tag
    return _TABLE.tag if value.keys() & {"file", "column", "row"} else _GROWTH.tag


_Changing = Annotated[Growth, _GROWTH] | Annotated[Paths, _PATHS] | Annotated[YearTable, _TABLE]
_BY_FORM = Discriminator(_yearly_form)
Yearly = Annotated[Annotated[Number, NUMBER] | Annotated[dict[str, Number], _YEARS] | _Changing, _BY_FORM]
YearlyAmount = Annotated[Annotated[Amount, NUMBER] | Annotated[dict[str, Amount], _YEARS] | _Changing, _BY_FORM]
YearlyShare = Annotated[Annotated[Share, NUMBER] | Annotated[dict[str, Share], _YEARS] | _Changing, _BY_FORM]


Files = Annotated[Annotated[Name, NAME] | Annotated[list[Name], Field(min_length=1), LIST], forms(NAME, LIST)]


class Column(Source):
    """A series read from a column of a table."""

    file: Files = key(..., "A path; or a list or a pattern of them, joined in time.")  # type: ignore[assignment]
    column: Name | None = key(None, "Header of the column. It may be left out if there is only one, beside `time`.")
    across: Annotated[list[Name], Field(min_length=2, max_length=2)] | None = key(
        None, "In place of `column`, where each row is a day: the headers of its first and its last step."
    )
    where: dict[str, Text] = key({}, "For each header named, the value of the rows that are read.")
    unit: Literal["MW", "kW", "GW", "MWh", "kWh", "GWh"] = key(
        "MW", "Of the values: power, or energy in each row's interval."
    )
    time: (
        Annotated[
            Annotated[Name, NAME] | Annotated[list[Name], Field(min_length=1, max_length=5), LIST], forms(NAME, LIST)
        ]
        | None
    ) = key(
        None,
        "Header of the time stamps; or [date, time of day], [date, number of the hour or period from 1], or "
        "[year, month, day, hour, minute]. The series is then averaged and aligned by time.",
    )
    date_order: Literal["day-first", "month-first", "year-first"] | None = key(
        None, "With `time`: how to read a date such as 01/02/2030. Left out, the dates must show it."
    )
    era: Literal["common", "buddhist"] | None = key(
        None, "With `time`: that of years with two digits. Left out: Buddhist beside a Thai month, and else common."
    )
    typical_year: bool = key(False, "With `time`: ignores the stamps' years, and lays it on the dates of the others.")
    timezone: Name | None = key(None, "With `time`: the zone of the stamps' clock, such as Europe/Berlin or UTC.")
    stamps: Literal["start", "end"] = key("start", "With `time`: whether a stamp starts or ends its interval.")
    gaps: Literal["refuse", "interpolate"] = key(
        "refuse", "With `time`: what to do about missing rows and empty cells, and up to a day missing at either end."
    )
    skip_empty_rows: bool = key(False, "Without `time`: says that no empty row is a missing step.")
    scale: Yearly = key(1.0, "Multiplies the values, after `normalize`.", "factor")
    normalize: bool = key(False, "Divides the values by the largest one.")

    @property
    def fixed_scale(self) -> float:
        """A scale that changes is applied year by year, and not in reading."""
        return self.scale if isinstance(self.scale, float) else 1.0


_Numbers = Annotated[Number, NUMBER] | Annotated[list[Number], Field(min_length=1), LIST] | Annotated[Column, MAPPING]
_Steps = _Numbers | Annotated[Name, NAME]


class Scaled(Keys):
    """A series times a yearly value."""

    values: Annotated[_Steps, forms(NUMBER, LIST, MAPPING, NAME)] = key(..., "The series.", "as its key")
    scale: Yearly = key(1.0, "Multiplies the values.", "factor")


def is_by_year(value: Any) -> bool:
    """Whether it has a series of its own for each of some years."""
    by_year = isinstance(value, dict) and all(str(key).isdecimal() for key in value)
    return by_year and any(isinstance(own, list | dict | Column) for own in value.values())


def _series_form(value: Any) -> str:
    keys = set(value) if isinstance(value, dict) else set()
    if isinstance(value, Scaled) or "values" in keys:
        return _SCALED.tag
    is_yearly = keys & {"start", "growth", "paths", "row"} or (keys and all(str(key).isdecimal() for key in keys))
    if is_by_year(value):
        return _BY_YEAR.tag
    if is_yearly or isinstance(value, Growth | Paths | YearTable):
        return _yearly_form(value)
    shapes: list[tuple[Tag, Any]] = [(LIST, list), (MAPPING, dict | Column), (NAME, str)]
    return next((tag for tag, shape in shapes if isinstance(value, shape)), NUMBER).tag


Series = Annotated[
    _Steps
    | Annotated[dict[str, Annotated[_Numbers, forms(NUMBER, LIST, MAPPING)]], _BY_YEAR]
    | Annotated[Scaled, _SCALED]
    | Annotated[dict[str, Number], _YEARS]
    | _Changing,
    Discriminator(_series_form),
]


def expected(value: Yearly) -> float:
    """The mean of a yearly value in the one year that a case plans."""
    assert not isinstance(value, YearTable), "a case holds the numbers of its tables"
    if isinstance(value, Growth):
        return value.start
    if isinstance(value, Paths):
        return sum(path[0] for path in value.paths) / len(value.paths)
    return next(iter(value.values())) if isinstance(value, dict) else value
