"""Names that stand for several systems. Their members are listed, so that an experiment keeps its meaning."""

from __future__ import annotations

SUITES = {
    "static": (
        "wood_wollenberg_3", "walters_sheble_3", "egat_3", "gaing_6", "cec2011_eld_6", "lin_viviani_10", "chiang_10",
        "sinha_13", "gaing_15", "cec2011_eld_15", "lee_breipohl_15", "sinha_40", "korea_140", "chiang_160",
    ),
    "dynamic": ("egat_5", "ded_5", "mansour_6", "ded_10"),
    "emission": ("abido_6", "abido_6_loss", "basu_6", "basu_10", "basu_40", "deed_5", "deed_10"),
}  # fmt: skip
