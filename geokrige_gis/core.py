"""What a host with its own GDAL and PROJ needs of the core. The QGIS plugin imports nothing else. It is not public."""

# ruff: noqa: F401
from .ensembles.job import EnsembleJob, simulable
from .ensembles.summaries import Summaries
from .ensembles.writing import EnsembleRun, point_columns, write_ensemble
from .errors import (
    CrsError,
    GeoKrigeError,
    InputError,
    OptionError,
    OutputError,
    SeveralRastersError,
    listed,
    number,
    within_memory,
)
from .explore.declustering import decluster
from .explore.planning import least_useful, next_samples
from .explore.trials import Cloud, Preview, VariogramTrials
from .explore.variograms import explore
from .feedback import Cancelled, Feedback, Notice, checkpoint, listening, notify, recording
from .inputs.fields import labels_of, typed_columns
from .inputs.places import likeliest_field, read_places
from .inputs.selection import selected
from .inputs.sources import Field, Polygons, Raster
from .inputs.tables import TABLE_ENDINGS, WORKBOOK_ENDINGS, is_table, read_file
from .maps.fields import FittedFields
from .maps.writing import write_map
from .methods.table import METHODS
from .methods.variography import outlines_of
from .options.declaration import Option, Options
from .options.ensembles import EnsembleOptions, FieldOptions, require_no_model
from .options.explore import DeclusterOptions, PlanOptions, VariogramOptions
from .options.maps import MapOptions, ProductOptions, TargetOptions
from .options.messages import as_labels
from .options.model import CompareOptions, FitOptions, ReadOptions, SampleOptions, ValidationOptions
from .options.series import ForcingOptions, HistoryOptions, SeriesOptions
from .outputs.overview import Overview
from .outputs.run import in_memory, on_threads
from .outputs.saving import load_model, save_model
from .outputs.staging import Staging
from .outputs.tables import inert, short_names
from .prediction.areas import predict_polygons
from .prediction.model import FittedModel
from .prediction.products import Products, mean_misleads, named, palette
from .prediction.targets import predict_places, read_targets, targets_of
from .prediction.weights import weights_at
from .report.brief_reports import (
    render_comparison,
    render_declustering,
    render_plan,
    render_validation,
    render_variogram,
)
from .report.ensemble_report import render_ensemble
from .report.figures import BLUE, GREY, ORANGE, SERIES
from .report.index_report import render_index
from .report.map_report import render
from .report.plots import curve_of, distance_unit
from .report.series_report import render_series
from .report.validation_section import SCORES
from .selection.comparison import choice_in_words, rank
from .selection.fitting import fit
from .selection.validation import Validation, validate
from .selection.verdict import Assessment, Verdict
from .series.fitting import fit_series
from .series.grids import StackJob, with_modest_grid
from .series.histories import HistoryJob, write_histories
from .series.model import FittedSeries
from .series.saving import load_series, save_series
from .series.timeline import DAY, Timeline
from .series.writing import SeriesRun, write_series
from .space.arrays import Array, Flags, Floats, Ints, seconds
from .space.cf import band_dates, stated_crs
from .space.crs import LONLAT, Crs
from .space.geotiff import CREATION_OPTIONS, choose_band, file_of, raster_names, require_whole, table_names
from .space.grid import Grid, Window, shape_of
from .space.protocols import NODATA, Band, Gis, Layer, NetcdfLayout, Polygon, RasterLayout, require_few
from .variogram.experimental import DEFAULT_LAGS, WEAK_PAIRS, Lags
from .variogram.model import Variogram
from .variogram.template import has_unknowns
from .variogram.term import RangedTerm, Term, number_text
from .variogram.terms import TERMS, Nugget
