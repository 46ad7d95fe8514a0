"""Measuring, for both codecs: `metrics`, the `report` of a comparison, and the `viewer`."""

from imagecodec._base import on_first_use

with on_first_use(__name__):
    from imagecodec._measure.metrics.bjontegaard import overlap, psnr_at, rate_at
    from imagecodec._measure.metrics.psnr import psnr, squared_error
    from imagecodec._measure.metrics.ssim import mssim
    from imagecodec._measure.report import csv_out, page, provenance
    from imagecodec._measure.report.bench import Bench, Map, Progress, Task, timed
    from imagecodec._measure.report.command import print_progress, print_summary, report_options
    from imagecodec._measure.report.crops import crop_alike
    from imagecodec._measure.report.folder import ReportFolder
    from imagecodec._measure.report.overview import headline
    from imagecodec._measure.report.results import (
        Crops,
        CutPrice,
        Point,
        RdCurve,
        Results,
        Simulcast,
        SourceFacts,
        Units,
        is_chroma,
        strict_json,
    )
    from imagecodec._measure.report.spreadsheet import (
        Row,
        decimal_mark,
        parse_number,
        read_rows,
        readings,
    )
    from imagecodec._measure.report.store import Trial, digest
    from imagecodec._measure.report.user_points import UserPoint, read_points, user_curves
    from imagecodec._measure.report.variants import named_variants, typed_values
    from imagecodec._measure.viewer.answers import Answers
    from imagecodec._measure.viewer.atoms import ShownAtoms, SubbandPlace
    from imagecodec._measure.viewer.recent import Recent
    from imagecodec._measure.viewer.server import ViewServer
    from imagecodec._measure.viewer.subject import CutChoice, GopSpan, Outline, Planes, Subject
