"""geokrige:plan"""

from __future__ import annotations

from geokrige_gis.core import GREY, ORANGE, FitOptions, PlanOptions, least_useful, next_samples, render_plan

from ..text import tr
from ..toolbox import outputs, styles
from ..toolbox.algorithm import Algorithm
from ..toolbox.maps import DRIFT, LINES, NONDETECTS, READING
from ..toolbox.outputs import Output
from ..toolbox.run import Run
from ..toolbox.sinks import Rows


class Plan(Algorithm):
    ID = "plan"
    TITLE = "Where to measure next"
    GROUP = "explore"
    TAGS = "sampling design, network design, new gauges, monitoring, optimize, redundant wells"
    HELP = (
        "Finds the sites where new samples would lower the map's variance most, or the samples that it would miss least.\n"
        "With a threshold, places count by the doubt whether they are above it. The report plots the gain against the "
        "number of sites.\n"
        "For example: rain gauges as the points, a DEM as drift, the catchment as the area, and 10 sites."
    )
    OPTIONS = (FitOptions, PlanOptions)
    SHOWN = "input field drift mask count remove candidates exceed"
    ADVANCED = (
        f"variogram fitting method transformation error_variance {DRIFT} classes class_polygons class_field mean "
        f"{NONDETECTS} {LINES} {READING}"
    )
    OUTPUTS = (Output("points", "OUTPUT", "Sites"), outputs.REPORT, outputs.VARIOGRAM_TEXT)

    def work(self, run: Run) -> None:
        model, choose = run.model(), least_useful if run.keywords["remove"] else next_samples
        found = choose(model, int(run.keywords["count"] or 0), run.options(PlanOptions))
        name = (tr("{} new sites") if found.adds else tr("{} least useful samples")).format(model.survey.field)
        style = styles.numbered("rank", "diamond", ORANGE) if found.adds else styles.numbered("rank", "triangle", GREY)
        run.write_rows(self.OUTPUTS[0], found.columns(), Rows.at(found.positions, found.crs), name, style)
        run.write_report(lambda: render_plan(found, run.notices))
        run.tell(found.in_words())
        run.conclude(model.variogram)
