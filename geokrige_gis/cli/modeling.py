"""The commands that fit or load a model: map, predict, weights, validate and compare."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import OptionError, counted
from ..feedback import listener
from ..options.maps import MapOptions, ProductOptions
from ..options.messages import as_flags
from ..options.model import CompareOptions, FitOptions, ValidationOptions
from .flags import as_json, flags, overwrite, report, running, scheduler, share


def with_model(command: Callable[..., Any]) -> Callable[..., Any]:
    for decorate in (
        as_json,
        overwrite,
        click.option("--save-model", metavar="FILE", help="Also store the fitted model."),
        click.option("--model", metavar="FILE", help="A stored model, in place of POINTS and FIELD."),
        flags(FitOptions),
        click.argument("field", nargs=-1),
        click.argument("points", required=False),
    ):
        command = decorate(command)
    return command


@contextmanager
def model_of(
    keywords: dict[str, Any],
    layer_output: str | None = None,
    adjust: Callable[[FitOptions], FitOptions] = lambda options: options,
    several: bool = False,
) -> Iterator[Any]:
    """Outputs that cannot be written are refused before the work, and the model is saved after it.

    Only with `several` may there be more fields than one, which give `Models`.
    """
    from ..api.fields import Models
    from ..api.interface import GIS
    from ..api.model import Model
    from ..io.layer_output import require_writable
    from ..io.rasters import bounded_cache
    from ..maps.fields import FittedFields
    from ..outputs.saving import load_model
    from ..outputs.staging import require_free
    from ..selection.fitting import fit

    fitting = share(keywords, FitOptions)
    if layer_output:
        require_writable(Path(layer_output), keywords["overwrite"])
    if keywords["save_model"]:
        require_free([Path(keywords["save_model"])], keywords["overwrite"])
    if keywords["model"]:
        if keywords["points"] or fitting:
            ignored = "POINTS and FIELD" if keywords["points"] else f"`{next(iter(fitting))}`"
            raise OptionError(
                f"A stored `model` is already fitted, so {ignored} would be ignored. Give one or the other."
            )
        model: Any = Model(load_model(GIS, Path(keywords["model"])))
        for notice in model._fitted.notices:
            listener().notice(notice)
    elif len(keywords["field"]) > 1:
        if keywords["save_model"] or not several:
            raise OptionError(
                "Several fields are for the commands map and predict, without `save_model`. Give one FIELD."
            )
        with bounded_cache():
            model = Models(FittedFields.of(GIS, keywords["points"], keywords["field"], FitOptions.of(fitting)))
    elif not keywords["field"]:
        raise OptionError("Give POINTS and FIELD, such as gauges.gpkg rain_mm, or a stored `model`.")
    else:
        with bounded_cache():
            ProductOptions.of(keywords)
            grid = MapOptions.of(keywords) if "levels" in keywords else None
            model = Model(fit(GIS, keywords["points"], keywords["field"][0], adjust(FitOptions.of(fitting)), grid))
    yield model
    if keywords["save_model"]:
        model.save(keywords["save_model"], overwrite=keywords["overwrite"])


def _write(frame: Any, output: str | None, model: Any, targets: str | None, keywords: dict[str, Any]) -> None:
    from ..inputs.sources import split_text
    from ..io.layer_output import write_layer

    if output:
        models = model.values() if isinstance(model, Mapping) else [model]
        inputs = [split_text(targets or "")[0], *(path for one in models for path in one._fitted.survey.input_paths)]
        write_layer(frame, Path(output), overwrite=keywords["overwrite"], inputs=inputs)


def _described(summary: dict[str, Any]) -> list[str]:
    scale = f" ({summary['transformation']})" if summary["transformation"] else ""
    scale += " with classes" * bool(summary.get("classes"))
    return [
        f"Method:     {summary['method']}{scale}, {summary['samples']:,} samples, neighbors: {summary['neighbors']}",
        f"Variogram:  {summary['variogram']}",
    ]


@click.command("map")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="Where to write the rasters and the report.")
@flags(MapOptions)
@with_model
@scheduler
def map_command(output: str, scheduler: str | None, **keywords: Any) -> None:
    """Krige FIELD of POINTS into GeoTIFFs, with a report. Several fields get a subfolder each."""
    with running() as notices:
        from ..maps.writing import folder_paths
        from ..outputs.staging import require_free

        mapping = share(keywords, MapOptions)
        MapOptions.of(mapping)
        require_free(folder_paths(Path(output)).values(), keywords["overwrite"])
        with model_of(keywords, several=True) as model:
            summary = model.write(output, overwrite=keywords["overwrite"], scheduler=scheduler, **mapping)
    if summary["kind"] == "fields":
        lines = [
            f"{field:<14} {one['verdict']['grade']}. {one['verdict']['headline']}"
            for field, one in summary["fields"].items()
        ]
        report(summary, [*lines, f"Wrote index.html and a folder for each to {output}"], notices, keywords["as_json"])
        raise SystemExit(2 * bool(summary["failures"]))
    lines = _described(summary)
    scores, verdict = summary["validation"] or {}, summary["verdict"]
    # The verdict's validation is the one to quote.
    quoted = summary["spatial_validation"] or scores
    where = ", at the map's distances" if summary["spatial_validation"] else ""
    if "accuracy" in quoted:
        lines.append(f"Validation: {quoted['accuracy']:.0%} of the categories are right{where}")
    elif quoted:
        lines.append(
            f"Validation: RMSE {quoted['rmse']:.4g}; the 90% intervals hold {quoted['coverage90']:.0%} of the samples{where}"
        )
    if scores.get("suspects"):
        lines.append(f"Check:      {counted(scores['suspects'], 'sample')} far from the neighbours; see the report")
    lines.append(f"Wrote {', '.join(summary['files'])} to {output}")
    lines.append(as_flags(f"Verdict:    {verdict['grade']}. {verdict['headline']} {' '.join(verdict['sentences'])}"))
    report(summary, lines, notices, keywords["as_json"])


@click.command()
@click.option(
    "--at", required=True, metavar="LAYER", help="The points to predict at, or lines or polygons for their means."
)
@click.option("-o", "--output", required=True, metavar="FILE", help="A GeoPackage, shapefile, GeoJSON or CSV file.")
@flags(ProductOptions)
@with_model
def predict(at: str, output: str, **keywords: Any) -> None:
    """Krige FIELD of POINTS at the features of another layer."""
    with running() as notices, model_of(keywords, output, several=True) as model:
        frame = model.predict(at, **share(keywords, ProductOptions))
        _write(frame, output, model, at, keywords)
        several = isinstance(model, Mapping)
        told = (
            {"fields": {field: one.summary() for field, one in model.items()}, "failures": model.failures}
            if several
            else model.summary()
        )
        summary = {**told, "targets": len(frame), "files": [Path(output).name]}
    report(
        summary,
        [*([] if several else _described(summary)), f"Wrote {len(frame):,} rows to {output}"],
        notices,
        keywords["as_json"],
    )
    raise SystemExit(2 * bool(summary.get("failures")))


@click.command()
@click.option("--at", required=True, metavar="LAYER", help="The points or polygons to give the weights for.")
@click.option("-o", "--output", metavar="FILE", help="Write the weights as a point layer or a table.")
@with_model
def weights(at: str, output: str | None, **keywords: Any) -> None:
    """Show each sample's weight at points or in polygons' means."""
    with running() as notices, model_of(keywords, output) as model:
        table = model.weights(at)
        _write(table, output, model, at, keywords)
    plain = table.drop(columns="geometry")
    report(
        {"weights": plain.to_dict("records")}, [plain.to_string(index=False, max_rows=60)], notices, keywords["as_json"]
    )


@click.command()
@click.option("-o", "--output", metavar="FILE", help="Write each sample's error as a point layer.")
@flags(ValidationOptions)
@with_model
def validate(output: str | None, **keywords: Any) -> None:
    """Score the model on samples that it has not seen."""
    with running() as notices, model_of(keywords, output) as model:
        validation = model.cross_validate(**share(keywords, ValidationOptions))
        _write(validation.table, output, model, keywords["test"], keywords)
        described, scores = model.summary(), validation.summary()
    lines = [
        f"{name:<16}{value:.6g}" if isinstance(value, float) else f"{name:<16}{value}" for name, value in scores.items()
    ]
    if scores["scheme"] == "leave-one-out" and not keywords["mask"] and model._fitted.survey.spatial_hold_out:
        lines.append("These samples lie in groups or lines, so a map's errors are larger: see those with --spatial.")
    report({**described, **scores}, [*_described(described), "", *lines], notices, keywords["as_json"])


@click.command()
@click.argument("points")
@click.argument("field")
@flags(FitOptions, CompareOptions)
@as_json
def compare(points: str, field: str, **keywords: Any) -> None:
    """Rank the methods and transformations for FIELD of POINTS."""
    with running() as notices:
        from ..api.comparison import compare as rank
        from ..selection.comparison import choice_in_words

        table = rank(points, field, **share(keywords, FitOptions), **share(keywords, CompareOptions))
    summary = {**table.attrs, "ranking": table.astype(object).where(table.notna(), None).to_dict("records")}
    shown = table.drop(columns=["method", "transformation", "chosen"]).to_string(
        index=False, float_format="{:.4g}".format
    )
    report(summary, [shown, "", choice_in_words(summary)], notices, keywords["as_json"])


COMMANDS = (map_command, predict, weights, validate, compare)
