"""VEGAS+ (Lepage, 2021): an adaptive map and adaptive stratification, frozen before the estimate begins."""
