"""What "fair" means in a job, in sentences for a reader who did not run it."""

from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.options.settings import Settings

_DUES = {
    "pool": "its share of the documents retrieved",
    "corpus": "its share of the corpus",
    "equal": "an equal share",
    "relevant": "its share of the relevant documents",
    "merit": "its share of the retrieved documents' RRF scores",
    "table": "its share in the target table",
}


def due(settings: Settings) -> str:
    """What the figures in a table of groups are."""
    worth = "Exposure counts higher positions for more."
    if settings.attention == "count":
        worth = "Each position counts as 1."
    elif settings.attention != "exposure":
        curve = attention_of_positions(settings.attention, min(settings.k, 4))
        values = ", ".join(f"{value:.3g}" for value in curve)
        worth = f"The positions count {values}{' and so on' * (settings.k > 4)}."
    moved = ", moved into its bound if it has one" if settings.bounds else ""
    return f"A group is due {_DUES[settings.target or 'pool']}{moved}. {worth}"
