"""A day at a glance."""

import json

import xarray as xr

from retrieval.flags import Quality, TemperatureSource, flagged
from retrieval.report.day_plot import plot_day
from retrieval.report.figures import as_png, remark

WARNINGS = {
    Quality.MODEL_CONTRADICTED: "the melting layer contradicts the model, which was corrected",
    Quality.ALTITUDE_ASSUMED: "altitude unknown: heights are above the instrument",
    Quality.CLOUD_BELOW_FIRST_GATE: "cloud below the first radar gate at times",
}


def quicklook(product: xr.Dataset) -> bytes:
    """The usual panels as a PNG, under what a reader should be warned of."""
    warnings = [text for flag, text in WARNINGS.items() if flagged(product, flag).any()]
    if flagged(product, Quality.STANDARD_ATMOSPHERE).any():
        sources = TemperatureSource(int(product["temperature_source"][0]))
        named = " and ".join(str(source.name).lower().replace("_", " ") for source in sources)
        warnings.insert(0, f"no sounding or model: temperature by {named}")
    if "dual_frequency_unavailable" in product.attrs:
        warnings.append("second radar not matched")
    for name, said in (("skipped_inputs", "not used"), ("input_notes", "with notes")):
        if count := len(json.loads(product.attrs.get(name, "{}"))):
            warnings.append(f"{count} file{'s' * (count > 1)} {said}")
    remark(figure := plot_day(product), "; ".join(warnings))
    return as_png(figure)
