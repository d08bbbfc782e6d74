"""geokrige:crossvalidate"""

from __future__ import annotations

from geokrige_gis.core import Assessment, FitOptions, ValidationOptions, render_validation, validate

from ..text import tr
from ..toolbox import outputs, styles
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import CLASSES, DRIFT, LINEAR, LINES, MODEL, NONDETECTS, READING, SECONDARY
from ..toolbox.outputs import Output
from ..toolbox.run import Run
from ..toolbox.sinks import Rows, with_attributes


class CrossValidate(Algorithm):
    ID = "crossvalidate"
    TITLE = "Cross-validate"
    GROUP = "validate"
    TAGS = "cross-validation, leave one out, rmse, error, accuracy, outliers, residuals"
    HELP = (
        "Tells how far off a map would be, by predicting each sample from the others.\n"
        "The points that it makes are red where the measurement is above the prediction, and blue where it is below. "
        "Those marked suspect are worth a check. For samples in groups or lines, score at the map's distances.\n"
        "For example: run it with and without a DEM as drift, and keep the choice with the lower RMSE."
    )
    OPTIONS = (FitOptions, ValidationOptions)
    SHOWN = "input field drift classes method spatial"
    ADVANCED = (
        f"mask folds block_size test class_polygons class_field categorical {MODEL} {LINEAR} transformation "
        f"minimum maximum error_variance {DRIFT} {CLASSES} mean z use_z thresholds {NONDETECTS} {LINES} period "
        f"class_bands classes_field {SECONDARY} drift_fields {READING}"
    )
    OUTPUTS = (
        Output("points", "OUTPUT", "Errors"),
        outputs.REPORT,
        outputs.VARIOGRAM_TEXT,
        *outputs.MAP_SCORES,
        *outputs.scores("mae", "brier", "accuracy"),
    )

    def work(self, run: Run) -> None:
        model = run.model()
        found, field = validate(model, run.options(ValidationOptions)), model.survey.field
        columns = found.table
        if model.survey.categories:
            key = {1: (tr("right"), (46, 139, 87)), 0: (tr("wrong"), (192, 57, 43))}
            style: styles.Style | None = styles.named('"observed" = "prediction"', key)
        else:
            style = styles.signed("residual", columns["residual"])
        name = tr("{} measured minus predicted").format(field)
        samples = run.features.get("test", run.features["input"])
        run.write_rows(
            self.OUTPUTS[0], *with_attributes(samples, columns, Rows.at(found.positions, found.crs)), name, style
        )
        # Leave-one-out alone must not make a map of clustered samples look good.
        judged = (
            Assessment.of(model, (), None)
            if found.scheme == "leave-one-out" and not run.keywords["mask"]
            else Assessment(model, found)
        )
        run.write_report(lambda: render_validation(judged, run.notices))
        run.conclude(model.variogram, found.to_json(), judged.verdict(run.notices))
