"""The algorithms that add predictions to the features of a layer."""

from __future__ import annotations

from functools import partial

import numpy as np

from geokrige_gis.core import (
    Array,
    Assessment,
    FitOptions,
    ForcingOptions,
    InputError,
    ProductOptions,
    Products,
    TargetOptions,
    named,
    palette,
    predict_places,
    predict_polygons,
    read_targets,
    render_validation,
    save_model,
    typed_columns,
)

from ..text import tr
from . import styles
from .algorithm import Algorithm
from .run import Run
from .sinks import Rows


class TargetAlgorithm(Algorithm):
    # The first gives only `at`.
    OPTIONS = (ForcingOptions, FitOptions, ProductOptions)

    def work(self, run: Run) -> None:
        targets, output = run.features["at"], self.OUTPUTS[0]
        areal = targets.layer.geometry in ("polygon", "line")
        if self.inputs()["at"].kind != "shapes" and areal != (output.kind == "shapes"):
            wanted = "polygons or lines" if output.kind == "shapes" else "points"
            raise InputError(
                f"{targets.layer.name} holds {targets.layer.geometry}s. Choose a layer of {wanted} as `at`."
            )
        fitted = run.model()
        asked = run.options(ProductOptions, standard_error=not fitted.survey.categories)
        model = fitted.with_thresholds(asked.exceed)
        run.step(tr("Predicting"))
        products, survey, layer, rows = Products.of(model, asked), model.survey, targets.layer, Rows.of(targets)
        columns: dict[str, Array]
        mapped = None
        if areal:
            columns = predict_polygons(products, layer)
        else:
            places = read_targets(survey, model.options, layer, TargetOptions())
            columns, mapped = (
                predict_places(products, places),
                places.take(np.random.default_rng(0).permutation(len(places))[:4000]),
            )
            if layer.geometry == "none":
                rows, columns = (
                    Rows.at(places.by_row(), places.crs or survey.frame.crs),
                    {**typed_columns(layer, None), **columns},
                )
        if names := survey.categories:
            columns["category"] = named(columns["category"], names)
            style: styles.Style | None = styles.named("category", {one[0]: one for one in palette(names)})
        else:
            style = styles.graduated("prediction", columns["prediction"])
        run.write_rows(output, columns, rows, tr("{} at {}").format(survey.field, layer.name), style)
        found = Assessment.of(model, products.thresholds, mapped)
        if found.plain:
            run.write_report(lambda: render_validation(found, run.notices))
        run.save(partial(save_model, fitted))
        run.conclude(
            model.variogram,
            found.validation.to_json() if found.validation else None,
            found.verdict(run.notices),
        )
