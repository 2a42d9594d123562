"""Moving the times of a device's clock onto a reference clock."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import polars as pl

import biostat
from sdtm._zones import Zone, from_utc, to_utc, with_zone
from trialdata import (
    PRECISION,
    Finding,
    Frame,
    Names,
    as_frame,
    as_names,
    check_option,
    earliest,
    excerpt,
    failure,
    link_column,
    link_table,
    links,
    merge,
    name_of,
    plural,
    precision,
    report,
    require,
    source_of,
    summarize,
    text,
)

WithoutPair = Literal["keep", "missing"]
Beyond = Literal["hold", "extrapolate"]
_AT, _SHIFT, _SLOPE, _ROW, _PAIRED = "@..at", "@..shift", "@..slope", "@..row", "@..paired"
_ZONE, _DEVICE_ZONE = "@..zone", "@..device zone"


@dataclass(frozen=True, eq=False)
class ClockOffsets:
    """What `clock_offsets` returns."""

    pairs: pl.DataFrame
    """The pairs as given, with CLKOFFS: reference minus device in seconds, missing if the pair is unusable."""
    _by: list[str]
    _missing_seconds: int | None


def clock_offsets(
    pairs: Frame,
    *,
    reference: str,
    device: str,
    by: Names = "USUBJID",
    missing_seconds: int | None = None,
    plausible: timedelta = timedelta(hours=1),
    zone: Zone = None,
    device_zone: Zone = None,
) -> ClockOffsets:
    """The offsets of a device's clock, from readings of both clocks at the same moments, as ISO 8601 text.

    `by` says what has a clock of its own: a subject, a device, a recording. A pair needs both dates and times, to the
    second; or to the minute, if `missing_seconds` says what to take for those. An offset beyond `plausible` is a
    warning, and is still applied.

    Where a daylight-saving change may fall between a pair and a record, name the reference clock's `zone`, such as
    "Europe/Brussels", or give a column of zones as an expression. The device is then taken to run on through the
    change, unless it has a `device_zone`.
    """
    frame, keys = as_frame(pairs), as_names(by)
    require(frame, [*keys, reference, device])
    if missing_seconds is not None:
        check_option("missing_seconds", missing_seconds, range(60))
    frame = with_zone(with_zone(frame, zone, _ZONE), device_zone, _DEVICE_ZONE)
    wall, own = _moment(reference, missing_seconds), _moment(device, missing_seconds)
    frame = frame.with_columns(to_utc(frame, own, _DEVICE_ZONE).alias(_AT), CLKOFFS=(wall - own).dt.total_seconds())
    frame = frame.with_columns((to_utc(frame, wall, _ZONE) - pl.col(_AT)).dt.total_seconds().alias(_SHIFT))
    shown = [*keys, reference, device, "CLKOFFS"]

    if (unclear := frame.filter(pl.col("CLKOFFS").is_not_null() & pl.col(_SHIFT).is_null())).height:
        message = f"a daylight-saving change repeats or skips the hour of {plural(unclear.height, 'pair')}"
        report(Finding("unclear-time", "warning", message, "They are not used.", excerpt(unclear, *shown)))
    frame = frame.with_columns(pl.when(pl.col(_SHIFT).is_not_null()).then("CLKOFFS"))
    usable = frame.drop_nulls([*keys, _SHIFT])
    if (torn := usable.filter(pl.col(_SHIFT).n_unique().over(*keys, _AT) > 1)).height:
        message = f"{name_of(frame)} gives one reading of the device's clock more than one reference time"
        raise failure("duplicate-key", message, "Correct the pairs, or add to by=.", excerpt(torn, *shown))
    if (far := usable.filter(pl.col("CLKOFFS").abs() > plausible.total_seconds())).height:
        message = f"{plural(far.height, 'clock offset')} beyond {plausible}"
        advice = "Check the pair. If the clock really was so wrong, accept this finding in study.toml."
        report(Finding("implausible-offset", "warning", message, advice, excerpt(far, *shown)))
    return ClockOffsets(frame, keys, missing_seconds)


def synchronize(
    data: Frame, offsets: ClockOffsets, *variables: str, without_pair: WithoutPair = "keep", beyond: Beyond = "hold"
) -> pl.DataFrame:
    """Move the --DTC `variables` from the device's clock to the reference clock. The date moves with the time.

    With one pair the offset is constant. Between several it drifts linearly; `beyond` them it holds or is extrapolated.
    Without a usable pair a time is kept as it is or, by `without_pair`, left missing; either is a warning. So is a
    value with too little of a time to be moved, which is kept.

    For SUPP--, EXSTDTC's collected value stays as EXSTDTCO, and the seconds that were added as EXSTOFF.
    Synchronising twice, or after study days are derived, is a failure.

    >>> pairs = pl.DataFrame({"USUBJID": ["1"], "WALL": "2024-03-05T08:02:00", "LAPTOP": "2024-03-05T08:00:00"})
    >>> ex = pl.DataFrame({"USUBJID": ["1"], "EXSTDTC": "2024-03-05T23:59:30"})
    >>> offsets = clock_offsets(pairs, reference="WALL", device="LAPTOP")
    >>> synchronize(ex, offsets, "EXSTDTC").select("EXSTDTC", "EXSTDTCO", "EXSTOFF").row(0)
    ('2024-03-06T00:01:30', '2024-03-05T23:59:30', 120)
    """
    check_option("without_pair", without_pair, WithoutPair)
    check_option("beyond", beyond, Beyond)
    frame, keys = as_frame(data), offsets._by
    require(frame, [*keys, *variables])
    for name in variables:
        _refuse_twice(frame, name)
    usable = offsets.pairs.drop_nulls([*keys, _SHIFT])
    clocks = summarize(usable, by=keys, **{name: pl.col(name).min() for name in (_ZONE, _DEVICE_ZONE)})
    frame = merge(frame, clocks, _ZONE, _DEVICE_ZONE, pl.col(keys[0]).is_not_null().alias(_PAIRED), on=keys)
    timed = pl.any_horizontal(pl.col(name).is_not_null() for name in variables)
    if (alone := frame.filter(timed & pl.col(_PAIRED).is_null())).height:
        message = f"{name_of(frame)} has {plural(alone.height, 'record')} without a usable reference pair"
        advice = f"Their times are {'kept as collected' if without_pair == 'keep' else 'left missing'}."
        report(Finding("no-clock-reference", "warning", message, advice, excerpt(alone, *keys, *variables)))
    knots = _knots(usable.cast({key: frame.schema[key] for key in keys}), keys, beyond)
    for name in variables:
        frame = _moved(frame, name, knots, offsets, without_pair)
    return frame.drop(_ZONE, _DEVICE_ZONE, _PAIRED)


def _refuse_twice(frame: pl.DataFrame, name: str) -> None:
    if not name.endswith("DTC"):
        raise failure("bad-argument", f"{name} is not a --DTC variable", "Convert it with sdtm.iso8601 first.")
    if {f"{name}O", _done(name)} & set(frame.columns):
        raise failure(
            "synchronized-twice", f"{name} is synchronised already", "Do it once, in a step that others share."
        )
    published = bool(links(frame)) and "." not in source_of(links(frame)[0])
    if published or f"{name[:-3]}DY" in frame.columns:
        why = "its domain is finished" if published else "its study day is derived"
        message = f"it is too late to synchronise {name}: {why}"
        raise failure("synchronized-twice", message, "Do it once, on the raw form, before anything is derived.")


def _done(name: str) -> str:
    return f"@..synchronized {name}"


def _moment(name: str, missing_seconds: int | None) -> pl.Expr:
    known = precision(text(name))
    assumed = earliest(name) + pl.duration(seconds=pl.lit(missing_seconds, pl.Int64))
    return pl.when(known == PRECISION["second"]).then(earliest(name)).when(known == PRECISION["minute"]).then(assumed)


def _knots(pairs: pl.DataFrame, keys: list[str], beyond: Beyond) -> pl.DataFrame:
    """Each pair with the drift per second after it and, for the first, before it."""
    knots = pairs.select(*keys, _AT, _SHIFT).unique().sort(_AT)
    drift = (pl.col(_SHIFT).diff() / pl.col(_AT).diff().dt.total_seconds()).over(keys)
    knots = knots.with_columns(drift.alias(_SLOPE)).with_columns(after=pl.col(_SLOPE).shift(-1).over(keys))
    outer = (
        {"before": pl.col("after"), "after": pl.coalesce("after", _SLOPE)}
        if beyond == "extrapolate"
        else {"before": pl.lit(0.0)}
    )
    knots = knots.with_columns(**outer)
    return knots.select(*keys, _AT, pl.struct("before", "after", at=_AT, shift=_SHIFT).alias(_SLOPE))


def _moved(
    frame: pl.DataFrame, name: str, knots: pl.DataFrame, offsets: ClockOffsets, without_pair: WithoutPair
) -> pl.DataFrame:
    collected, keys = _moment(name, offsets._missing_seconds), offsets._by
    times = frame.select(*keys, to_utc(frame, collected, _DEVICE_ZONE).alias(_AT)).with_row_index(_ROW).sort(_AT)

    def nearest(strategy: Literal["backward", "forward"]) -> pl.Series:
        return times.join_asof(knots, on=_AT, by=keys, strategy=strategy, check_sortedness=False).sort(_ROW)[_SLOPE]

    earlier, later = nearest("backward"), nearest("forward")
    knot, at = pl.coalesce(earlier, later).struct, pl.lit(times.sort(_ROW)[_AT])
    elapsed = (at - knot.field("at")).dt.total_seconds()
    drift = pl.when(elapsed < 0).then(knot.field("before")).otherwise(knot.field("after")).fill_null(0)
    shift = biostat.round(knot.field("shift") + drift * elapsed).cast(pl.Int64)
    moved = pl.lit(from_utc(frame, at + pl.duration(seconds=shift), _ZONE))

    paired = pl.col(_PAIRED).is_not_null()
    if (stuck := frame.filter(paired & pl.col(name).is_not_null() & moved.is_null())).height:
        message = f"{name} has {plural(stuck.height, 'value')} with no clear time to move, kept as collected"
        advice = "A time needs its seconds, or missing_seconds=, and must not fall in a daylight-saving change."
        report(Finding("unclear-time", "warning", message, advice, excerpt(stuck, *keys, name)))
    unmoved = pl.when(paired | (without_pair == "keep")).then(text(name))
    frame = frame.with_columns(
        # Seconds that were assumed are not passed off as collected.
        moved.dt.to_string("%Y-%m-%dT%H:%M:%S").str.head(precision(text(name))).fill_null(unmoved).alias(name),
        text(name).alias(f"{name}O"),
        (moved - collected).dt.total_seconds().alias(f"{name[:-3]}OFF"),
        pl.lit(True).alias(_done(name)),
    )
    return _with_shift(frame, name)


def _with_shift(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """Put what became of each time beside the row's links, so that a trace has it even if no SUPP-- does."""
    if not links(frame):
        return frame
    own = link_table(frame).filter("main").unique("record", keep="first").select("record", "source", "row")
    times = frame.select(collected=f"{name}O", synchronized=name, seconds=f"{name[:-3]}OFF")
    shifts = times.with_row_index("record", offset=1).join(own, on="record", how="left", maintain_order="left")
    shift = pl.struct("source", "row", pl.lit(name).alias("variable"), *times.columns).struct.json_encode()
    timed = pl.when(pl.col("collected").is_not_null() & pl.col("row").is_not_null()).then(shift)
    return frame.with_columns(shifts.select(timed.alias(link_column(f"shift of {name}"))).to_series())
