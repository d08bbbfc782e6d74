"""geokrige:krigefields"""

from __future__ import annotations

from geokrige_gis.core import FitOptions, FittedFields, MapOptions, render, render_index

from ..colors import VALUES
from ..text import tr
from ..toolbox import styles
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import DRIFT, GRID, LINEAR, LINES, NONDETECTS, READING
from ..toolbox.outputs import Output
from ..toolbox.run import Run

_FOLDER = Output("folder", "FOLDER", "Folder for the maps")
_INDEX = Output("page", "INDEX", "The verdicts on all maps")


class KrigeFields(Algorithm):
    ID = "krigefields"
    TITLE = "Krige several fields"
    GROUP = "interpolate"
    TAGS = "batch, many fields, metals, soil survey, all columns"
    HELP = (
        "Makes a map of each of several fields, each with a variogram and a report of its own.\n"
        "One page lists all the verdicts. A field that fails does not stop the others.\n"
        "For example: a soil survey as the points, and its twelve metals as the fields."
    )
    OPTIONS = (FitOptions, MapOptions)
    SHOWN = "input fields drift like cell mask minimum"
    ADVANCED = (
        f"method transformation fitting neighbors {LINEAR} {GRID} exceed quantiles median {DRIFT} classes "
        f"class_polygons class_field {NONDETECTS} {LINES} class_bands classes_field {READING} threads"
    )
    OUTPUTS = (_FOLDER, _INDEX)
    HAS_WINDOW = False

    def work(self, run: Run) -> None:
        folder = run.path(_FOLDER)
        run.step(tr("Fitting the models"))
        fitted = FittedFields.of(run.gis, run.points, run.keywords["fields"], run.options(FitOptions))
        run.step(tr("Mapping"))
        made, summary = fitted.write(folder, run.options(MapOptions), render, render_index, overwrite=True)
        run.results[_INDEX.key] = str(folder / "index.html")
        for field, one in summary["fields"].items():
            run.tell(f"{field}: {one['verdict']['headline']}")
            if values := made[field].overview.statistics().get("prediction"):
                style = styles.ramp(VALUES, values["minimum"], values["maximum"])
                run.load(
                    folder / one["folder"] / "prediction.tif",
                    tr("{} prediction").format(field),
                    style,
                    hidden=field != next(iter(made)),
                )
