"""The part of a cascade run's report that chooses among the models."""

from collections.abc import Iterator

import pandas as pd

from curvework_records.run import Run, table_of
from reports.blocks import Block, OfResults, Table
from reports.display import cell, fixed, p_values
from reports.tables import marked_models, plain_table


@OfResults
def model_choice(run: Run) -> Iterator[Block]:
    if (table := table_of(run, "model_choice")) is not None and len(table) > 1:
        shown = {
            "Model": marked_models(table),
            "Parameters": table["parameters"].map(cell),
            "Log-likelihood": fixed(table["log_likelihood"], 2),
            "AIC": fixed(table["aic"], 1),
            "BIC": fixed(table["bic"], 1),
            "RMSE (bp)": fixed(table["rmse_bp"], 2),
            "p of s = 0": p_values(table["lr_p_value"]),
        }
        caption = (
            "The lowest BIC comes first. The p-value is the likelihood-ratio test of an sv model "
            "against the standard one with as many factors."
        )
        yield Table("The models' fit in sample", pd.DataFrame(shown), caption)
    if (table := table_of(run, "vuong_tests")) is not None:
        yield Table("Vuong's tests between numbers of factors", plain_table(table), folded=True)
