"""The pages of curves fitted to bonds."""

from typing import TYPE_CHECKING

from reports.studies import Pages, Sections

if TYPE_CHECKING:
    from curvework_records.run import Figure, Run
    from estimators.fit import AnyFit
    from reports.answers import Answer
    from reports.style import Chart


class CurvePages(Pages):
    title = "Zero-coupon curve"
    model = "curve"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.studies.curve.answer import curve_answer

        return curve_answer(run)

    def figures(self, run: "Run") -> "list[Figure]":
        from reports.studies.curve.answer import curve_figures

        return curve_figures(run)

    def sections(self) -> Sections:
        from reports.sections import fits
        from reports.studies.curve import sections

        return {
            "The curve": [fits.charts],
            "The bonds": [sections.bonds, sections.outliers],
            "Estimates": [fits.parameters],
        }

    def charts(self, fit: "AnyFit") -> "list[Chart]":
        from reports.studies.curve.figures import charts

        return charts(fit)
