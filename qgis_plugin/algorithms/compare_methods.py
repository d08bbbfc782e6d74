"""geokrige:comparemethods"""

from __future__ import annotations

import numpy as np

from geokrige_gis.core import CompareOptions, FitOptions, choice_in_words, rank, render_comparison

from ..text import tr
from ..toolbox import outputs
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import CLASSES, DRIFT, LINEAR, LINES, MODEL, NONDETECTS, READING, SECONDARY
from ..toolbox.outputs import Output
from ..toolbox.run import Run
from ..toolbox.sinks import Rows


class CompareMethods(Algorithm):
    ID = "comparemethods"
    TITLE = "Compare methods"
    GROUP = "validate"
    TAGS = "best method, ranking, model selection, cross-validation, crps"
    HELP = (
        "Ranks the methods and transformations that your inputs allow, by cross-validation.\n"
        "It chooses the simplest that no other beats clearly.\n"
        "For example: wells with nitrate as the points and land use as the class map show whether land use helps, and "
        "whether to take logarithms."
    )
    OPTIONS = (FitOptions, CompareOptions)
    SHOWN = "input field drift classes class_polygons class_field exceed"
    ADVANCED = (
        f"variograms mask folds block_size test {MODEL} {LINEAR} transformation minimum maximum error_variance {DRIFT} "
        f"{CLASSES} mean z use_z thresholds {NONDETECTS} {LINES} period class_bands classes_field {SECONDARY} "
        f"drift_fields {READING}"
    )
    OUTPUTS = (
        Output("table", "OUTPUT", "Ranking"),
        outputs.REPORT,
        Output("text", "CHOSEN_METHOD", "Chosen method"),
        Output("text", "CHOSEN_TRANSFORMATION", "Its transformation"),
        outputs.VARIOGRAM_TEXT,
        *outputs.MAP_SCORES,
    )

    def work(self, run: Run) -> None:
        comparison = rank(run.gis, run.points, run.field, run.options(FitOptions), run.options(CompareOptions))
        found, model = comparison.to_json(), comparison.chosen.model
        rows, words = found["ranking"], ("label", "method", "transformation")
        kinds = {name: object if name in words else bool if name == "chosen" else float for name in rows[0]}
        columns = {name: np.array([row[name] for row in rows], kind) for name, kind in kinds.items()}
        run.write_rows(self.OUTPUTS[0], columns, Rows(), tr("{} methods").format(model.survey.field))
        run.write_report(lambda: render_comparison(model.survey, found, run.notices))
        run.results |= {
            "CHOSEN_METHOD": model.parameters.method,
            "CHOSEN_TRANSFORMATION": model.parameters.transformation or "",
        }
        run.tell(choice_in_words(found))
        run.conclude(model.variogram, comparison.chosen.validation.to_json())
