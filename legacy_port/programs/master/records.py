"""The records in a model file of MASTER: series for its periods, and histories to draw from."""

from dataclasses import replace

from legacy_port.formats.model_file.tables import FileTable
from legacy_port.formats.records.alignment import align
from legacy_port.formats.records.model_records import entry_of, gather, read_settings
from legacy_port.formats.records.months import MONTHS
from legacy_port.formats.records.quantities import ADDED, INFLOW, Quantity
from legacy_port.formats.records.settings import RecordSettings
from legacy_port.formats.records.steps import MONTH, TimeStep, step_of_months
from legacy_port.formats.records.units import VOLUME
from legacy_port.programs.master.chance import Record, cut_history
from legacy_port.programs.master.quantities import QUANTITIES

_HISTORIES = {"inflow": INFLOW, "demand": Quantity(ADDED, VOLUME)}
_HISTORY_KEYS = ("distribution", "first_month", "months_per_period")


def gather_records(top: FileTable, most: int) -> tuple[int, list[dict[str, Record]]]:
    """Align the series. Return the periods, up to `most`, and each reservoir's histories by key.

    A history is not for the model's own years, so it is aligned only with its reservoir's other
    one. But every trace starts in the month of the model's first period.
    """
    reservoirs = top.tables("reservoir")
    histories = [table.table(key) for table in reservoirs for key in _history_keys(table)]
    settings = read_settings(top)
    first_months = [history.month_of_year("first_month") for history in histories]
    year_starts = settings.year_starts or next(filter(None, first_months), None)
    months = max((_months_per_period(history, settings) for history in histories), default=0)
    step = settings.step
    if months and step is None:
        step = step_of_months(months) or TimeStep(f"{months} months", max(12 // months, 1), months)
    gather(top, QUANTITIES, replace(settings, step=step, year_starts=year_starts, usual_step=None))
    span = top.file.span
    if span and "periods" not in top and span.periods <= most:
        periods = span.periods
    else:
        periods = top.integer("periods", least=1, most=most)
    first_month = span.first_month if span else year_starts
    records = []
    for table in reservoirs:
        own, first_month = _histories_of(table, periods, settings, first_month)
        records.append(own)
    return periods, records


def _history_keys(reservoir: FileTable) -> list[str]:
    def is_a_history(value: object) -> bool:
        if not isinstance(value, dict) or "traces" in value:
            return False
        return str(value.get("distribution")).lower() == "record"

    return [key for key in _HISTORIES if is_a_history(reservoir.data.get(key))]


def _months_per_period(history: FileTable, settings: RecordSettings) -> int:
    step = settings.step
    months = history.integer("months_per_period", step.months if step else 1, 1)
    if step and (not months or months != step.months):
        cause = f"a record is drawn from in whole months, which do not make the step, a {step.name}"
        raise history.error("months_per_period", cause)
    return months


def _histories_of(
    reservoir: FileTable, periods: int, settings: RecordSettings, first_month: int | None
) -> tuple[dict[str, Record], int | None]:
    """With the month of the first period, which the first history settles if nothing else has."""
    keys = _history_keys(reservoir)
    monthly = RecordSettings(step=MONTH, volumes=settings.volumes)
    entries = [entry_of(reservoir, key, _HISTORIES[key], monthly, _HISTORY_KEYS) for key in keys]
    aligned = align(entries, monthly)
    if aligned.span is None:
        return {}, first_month
    notes = reservoir.file.notes
    notes += aligned.notes
    first_month = first_month or aligned.span.first_month
    records = {}
    for key, entry, values in zip(keys, entries, aligned.values, strict=True):
        history = reservoir.table(key)
        own = history.month_of_year("first_month") or first_month
        if own != first_month:
            notes.append(
                f"{entry.name}: its traces start in {MONTHS[own - 1]}, but the model's first "
                f"period is in {MONTHS[first_month - 1]}"
            )
        skipped = (own - aligned.span.first_month) % 12
        with history.blamed():
            months = _months_per_period(history, settings)
            source = aligned.span.sources[keys.index(key)]
            span = replace(aligned.span, edges=aligned.span.edges[skipped:], sources=(source,))
            records[key] = cut_history(values[skipped:], span, periods, months)
    return records, first_month
