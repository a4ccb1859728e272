"""How far the reanalysis can stand in for the gauges."""

ORDER = 6

CONFIG = """
# --- The reanalysis against the gauges ---

[verify.reanalysis_check]
datasets = ["reanalysis_at_gauges"]
reference = "gauges"
"""

QUERIES = {
    "Does the reanalysis follow the gauges, beyond the seasons?": """
        select variable, round(bias, 2) as bias, round(r, 2) as r, round(anomaly_r, 2) as anomaly_r, verdict from scores
        where analysis = 'reanalysis_check' and statistic = 'mean' and site is null and month is null order by variable
    """,
}
