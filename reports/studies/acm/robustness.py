"""The answer of the robustness study: how far the premium depends on the analyst's choices."""

import pandas as pd

from curvework_records.run import Figure, Run, table_of
from estimators.safeguards import SHIFT
from reports.answers import Answer
from reports.display import count, fixed
from reports.studies.acm.premium import premium_figure


def baseline_figures(run: Run) -> list[Figure]:
    if (premia := table_of(run, "robustness_premia")) is None:
        return []
    own = premia[premia["variant"] == "baseline"].sort_values(["date", "maturity_months"])
    return [
        premium_figure(
            f"baseline {row['maturity_months'] / 12:g}-year term premium",
            row,
            f"for {row['date']:%B %Y}",
        )
        for _, row in own.tail(1).iterrows()
    ]


def robustness_answer(run: Run, previous: Run | None) -> Answer:
    summary = table_of(run, "robustness")
    if summary is None:
        return [], {}
    summary, premia = summary.set_index("variant"), run.tables["robustness_premia"]
    months = premia["maturity_months"].max()
    longest = premia[premia["maturity_months"] == months]
    # A short rate can end before the curve does, so the variants meet at their last shared month.
    shared = longest.pivot(index="date", columns="variant", values="term_premium").dropna()
    name, sentences = f"{months / 12:g}-year term premium", []
    doubted = [variant for variant in summary.index if variant in run.record.implausible_models]
    shown = {"Factors": summary["factors"].astype(str), "Months": summary["months"].astype(str)}
    if shared.empty:
        sentences.append(f"The variants have no month in common on which to compare the {name}.")
    else:
        last, month = 1e4 * shared.iloc[-1], f"{shared.index[-1]:%B %Y}"
        usable = last.drop(doubted) if len(doubted) < len(last) else last
        sentences.append(
            f"The {name} for {month} lies between {usable.min():z.0f} and {usable.max():z.0f} bp "
            f"over {count(len(usable), 'variant')}."
        )
        if "baseline" in usable:
            sentences.append(f"The baseline gives {last['baseline']:z.0f} bp.")
        shown[f"{month} (bp)"] = fixed(last.reindex(summary.index), 1)
    others = summary.drop(["baseline", *doubted], errors="ignore").dropna(
        subset="rms_difference_bp"
    )
    sentences += [
        f"Over the whole sample, the variant {row.Index} departs most from the baseline: by "
        f"{row.rms_difference_bp:.1f} bp RMS, with a correlation of {row.correlation:.3f}."
        for row in others.nlargest(1, "rms_difference_bp").itertuples()
    ]
    if summary["sampling"].nunique() > 1:
        sentences.append(
            "Variants that sample other days of the month also differ by the market's own moves."
        )
    shown |= {
        "Mean (bp)": fixed(summary["mean_premium_bp"], 1),
        "RMS gap to baseline (bp)": fixed(summary["rms_difference_bp"], 1),
        "Correlation": fixed(summary["correlation"], 4),
        "Fit RMSE (bp)": fixed(summary["rmse_bp"], 2),
    }
    if "safeguards" in summary and (acted := summary["safeguards"] != "").any():
        shown["Safeguards"] = summary["safeguards"]
        shown["Their effect (bp)"] = fixed(summary[SHIFT].where(acted), 0, "+")
        sentences.append(f"A safeguard acted in {count(acted.sum(), 'variant')}: see the table.")
    marked = {variant: f"{variant} (implausible)" for variant in doubted}
    table = pd.DataFrame(shown).rename(index=marked).rename_axis("Variant").reset_index()
    return sentences, {f"The {name} by variant": table}
